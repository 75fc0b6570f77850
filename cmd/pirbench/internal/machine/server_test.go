package machine

import (
	"strings"
	"testing"

	"github.com/rmpir/rmpir/cmd/pirbench/internal/planning"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast"
)

func TestAPartOfAShareIsScaledUp(t *testing.T) {
	server, err := NewServer(pirfast.Params{Colluding: 1}, schedule.Fewest(0, 1, 0, 0), planning.Table{Entries: 100, Value: 3})
	if err != nil {
		t.Fatal(err)
	}
	if strings.Contains(server.assumptions(), "Only") {
		t.Error(server.assumptions())
	}
	server.ShareBytes = 4 * server.TimedBytes
	rates := server.ratesFrom(0.5, 2)
	if rates[0].PerSecond != 0.5 || rates[1].PerSecond != 32 || !strings.Contains(server.assumptions(), "Only") {
		t.Errorf("got %+v and %q", rates, server.assumptions())
	}
}
