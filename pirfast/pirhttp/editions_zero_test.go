package pirhttp

import (
	"fmt"
	"log/slog"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/pirfast"
)

func TestZeroEditionsNameTheirConstructor(t *testing.T) {
	for _, e := range []*Editions{nil, {}} {
		if err := e.Add(shares[0]); !strings.Contains(fmt.Sprint(err), "NewEditions") {
			t.Errorf("Add gave %v", err)
		}
		if w := serve(e, newRequest(nil)); w.Code != 500 || !strings.Contains(w.Body.String(), "NewEditions") {
			t.Errorf("a request got %d, %q", w.Code, w.Body)
		}
		<-e.Remove(shares[0])
	}
}

func TestServingAZeroShareNamesItsConstructor(t *testing.T) {
	for _, share := range []*pirfast.Share{nil, {}} {
		if err := NewEditions(HandlerOptions{}).Add(share); !strings.Contains(fmt.Sprint(err), "OpenShare") {
			t.Errorf("Add gave %v", err)
		}
		var log strings.Builder
		h := NewHandler(share, HandlerOptions{Logger: slog.New(slog.NewTextHandler(&log, nil))})
		if w := serve(h, httptest.NewRequest("GET", healthPath, nil)); w.Code != 500 || !strings.Contains(log.String(), "OpenShare") {
			t.Errorf("the health is %d, and the log %q", w.Code, &log)
		}
	}
}
