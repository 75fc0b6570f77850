package checkup

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rmpir/rmpir/internal/probe"
	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

func TestStatuses(t *testing.T) {
	for _, c := range []struct {
		params       pirfast.Params
		faults, want string // a letter for each server
	}{
		{twoD1, "..", ".."},
		{twoD1, ".L", "??"},
		{twoD1, ".S", "?S"},
		{twoD1, ".T", "?L"},
		{twoD1, "EE", "EE"},
		{twoD1, "WW", "WW"},
		{fourD2, "..L.", "..L."},
		{fourD2, "...S", "...S"},
		{fourD2, "..LS", "???S"},
		{fourD2, ".F..", ".S.."},
		{fourD2, ".B..", ".L.."},
		{fourD2, "..SE", "??SE"},
		{sixteenD4, "S...L.....E....", "S...L.....E...."},
		{sixteenD4, ".L..L.......L..", ".L..L.......L.."},
		{sixteenD4, "SSS............", "SSS............"},
		{sixteenD4, "SSSSSSSS.......", "SSSSSSSS???????"},
		// One parity check is left, and it covers the last eight servers.
		{sixteenD4, "SSS.S..........", "SSS?S??........"},
	} {
		if testing.Short() && c.params == sixteenD4 {
			continue
		}
		t.Run(c.faults, func(t *testing.T) {
			f := newFleet(t, c.params, true)
			for p, fault := range c.faults {
				f.set(p, f.faulty(p, fault))
			}
			result := f.check()
			if got := letters(result); got != c.want {
				t.Errorf("got %s, want %s: %+v", got, c.want, result)
			}
			if want := strings.Contains(c.faults, "L") && !strings.Contains(c.want, "L"); result.Unidentified != want {
				t.Errorf("Unidentified is %v", result.Unidentified)
			}
			for p, server := range result.Servers {
				if (server.Cause == "") != (server.Status == OK) || (server.Latency > 0) != (server.Answered > 0) {
					t.Errorf("server %d: %+v", p, server)
				}
				if want := fmt.Sprintf("in 2 of %d lookups: status 503", result.Lookups); c.faults[p] == 'F' && !strings.HasPrefix(server.Cause, want) {
					t.Errorf("the cause is %q, want %q", server.Cause, want)
				}
			}
		})
	}
}

func (f *fleet) faulty(p int, fault rune) http.Handler {
	switch fault {
	case 'L':
		return f.damaged(p, p%f.shape.Rows, p)
	case 'S':
		return down
	case 'E':
		return refusing(http.StatusConflict)
	case 'W':
		return f.honest(p ^ 1)
	case 'T': // truncated
		return refusing(http.StatusOK)
	case 'F': // flaky
		return firstly(2, down, f.honest(p))
	case 'B': // both silent and lying
		return firstly(2, down, refusing(http.StatusOK))
	}
	return f.honest(p)
}

func TestOKTakesEnoughRightAnswersAndNoSuspicion(t *testing.T) {
	for _, c := range []struct {
		findings map[finding]int
		want     Status
	}{
		{map[finding]int{right: 30, unknown: 30}, OK},
		{map[finding]int{right: 29, unknown: 31}, Unverified},
		{map[finding]int{right: 59, suspected: 1}, Unverified},
	} {
		if got, _ := (history{findings: c.findings}).verdict(60); got != c.want {
			t.Errorf("%v: got %s, want %s", c.findings, got, c.want)
		}
	}
}

func TestLatencyIsEachServersMedian(t *testing.T) {
	tally := newTally(newFleet(t, twoD1, true).shape)
	for _, latency := range []time.Duration{900, 1, 20, 30, 2} {
		tally.add(lookup{replies: []*probe.Reply{{Latency: latency}, {Latency: latency, Err: io.EOF}}})
	}
	if servers := tally.result().Servers; servers[0].Latency != 20 || servers[0].Answered != 5 || servers[1].Answered != 0 {
		t.Errorf("got %+v", servers)
	}
}

func TestTheNumberOfLookupsVaries(t *testing.T) {
	f := newFleet(t, twoD1, false)
	counts := map[int]bool{}
	for range 8 {
		result := f.check()
		counts[result.Lookups] = true
		if letters(result) != ".." || result.Lookups < 30 || result.Lookups > 60 {
			t.Errorf("got %+v", result)
		}
	}
	if len(counts) == 1 {
		t.Errorf("every check made the same number of lookups: %v", counts)
	}
}

func TestOneHungServerCostsOnlyTheGrace(t *testing.T) {
	f := newFleet(t, fourD2, true)
	f.set(2, hanging)
	client := must(pirhttp.NewClient(f.manifest, f.urls, pirhttp.ClientOptions{Grace: time.Millisecond}))
	if got := letters(must(Run(t.Context(), client, f.manifest, time.Hour))); got != "..S." {
		t.Errorf("got %s", got)
	}
}

// The grace and the later timeouts are an hour, so this ends only if the hung server is not awaited again.
func TestATimeoutIsPaidOnceAndHidesNoLiar(t *testing.T) {
	f := newFleet(t, pirfast.Params{Colluding: 1, Byzantine: 1}, true)
	f.set(2, hanging)
	c := checker{client: f.client(), timeout: time.Second, tally: newTally(f.shape)}
	must(0, c.lookUp(t.Context(), "key"))

	f.set(5, f.damaged(5, 0, 0))
	c.timeout = time.Hour
	for key := range randomKeys(f.manifest, 40) {
		must(0, c.lookUp(t.Context(), key))
	}
	if got := letters(c.tally.result()); got != "..S..L.." {
		t.Errorf("got %s", got)
	}
}

func TestNoLookupFollowsOnceAllHang(t *testing.T) {
	f := newFleet(t, twoD1, true)
	f.set(0, hanging)
	f.set(1, hanging)
	result := must(Run(t.Context(), f.client(), f.manifest, 100*time.Millisecond))
	if letters(result) != "SS" || result.Lookups > maxParallel {
		t.Errorf("got %+v", result)
	}
}

func TestATimeoutBeforeAnyRequestBlamesNobody(t *testing.T) {
	f := newFleet(t, twoD1, true)
	if got := letters(must(Run(t.Context(), f.client(), f.manifest, 0))); got != "??" {
		t.Errorf("got %s", got)
	}
}

func TestCancellingGivesNoVerdict(t *testing.T) {
	f := newFleet(t, twoD1, true)
	ctx, cancel := context.WithCancel(t.Context())
	f.set(0, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		cancel()
		hanging(w, r)
	}))
	if result, err := Run(ctx, f.client(), f.manifest, time.Hour); !errors.Is(err, context.Canceled) {
		t.Errorf("got %+v, %v", result, err)
	}
}
