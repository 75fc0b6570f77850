package pirhttp

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/pirfast"
)

func probeHealth(h http.Handler, rawQuery string) *httptest.ResponseRecorder {
	r := httptest.NewRequest("GET", healthPath, nil)
	r.URL.RawQuery = rawQuery
	return serve(h, r)
}

func TestHealthOfOneEdition(t *testing.T) {
	var log strings.Builder
	e := NewEditions(HandlerOptions{Logger: slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))})
	soundCopy, failedCopy := wideShare(10), wideShare(10)
	for _, share := range []*pirfast.Share{shares[0], soundCopy, failedCopy} {
		must(0, e.Add(share))
	}
	failedCopy.Close()

	id, absent := manifest.ID(), strings.Repeat("5e", 32)
	for rawQuery, status := range map[string]int{
		"":                                   200,
		"SECRET=%zz":                         200,
		"database=" + id:                     200,
		"a=b&database=" + id:                 200,
		"database=" + strings.ToUpper(id):    200,
		"database=+" + id + "%0D%0A":         200,
		"database=" + failedCopy.Database():  500,
		"database=" + absent:                 409,
		"SECRET=%zz&database=" + absent:      409,
		"database":                           400,
		"database=":                          400,
		"database=SECRET":                    400,
		"database=%zz":                       400,
		"database=" + id[:62]:                400,
		"database=" + id + "0":               400,
		"database=" + id + "00":              400,
		"database=" + id + ";SECRET":         400,
		"database=" + id + "&database=" + id: 400,
	} {
		w := probeHealth(e, rawQuery)
		reply := fmt.Sprint(w.Header(), w.Body)
		if w.Code != status || strings.Contains(reply, "SECRET") || strings.Contains(reply, absent) || !strings.Contains(reply, "no-store") {
			t.Errorf("%q got %d, %s; want %d", rawQuery, w.Code, reply, status)
		}
	}
	want := fmt.Sprintf(`{"database":%[1]q,"server":0,"shares":[{"database":%[1]q,"server":0,"sound":true}]}`, id)
	if got := probeHealth(e, "database="+id).Body.String(); got != want+"\n" {
		t.Errorf("the body is %s", got)
	}
	if got := log.String(); strings.Count(got, "\n") != 1 || !strings.Contains(got, "level=ERROR") {
		t.Errorf("want one error for the failed share, but the log is\n%s", got)
	}

	<-e.Remove(failedCopy) // this hangs if a probe has not given the share back
	if w := probeHealth(e, "database="+soundCopy.Database()); w.Code != 200 {
		t.Errorf("the copy that is left got %d", w.Code)
	}
}

func TestHealthWithNoShares(t *testing.T) {
	e := NewEditions(HandlerOptions{})
	if all, one := probeHealth(e, ""), probeHealth(e, "database="+manifest.ID()); all.Code != 503 || one.Code != 409 {
		t.Errorf("got %d without the parameter, and %d with it", all.Code, one.Code)
	}
}
