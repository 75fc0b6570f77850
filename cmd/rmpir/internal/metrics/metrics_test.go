package metrics

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

func scrape(t *testing.T, h http.Handler) string {
	t.Helper()
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest("GET", Path, nil))
	if w.Code != http.StatusOK {
		t.Fatalf("a scrape got %d: %s", w.Code, w.Body)
	}
	return w.Body.String()
}

func expectLines(t *testing.T, text string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if !strings.Contains(text, "\n"+line+"\n") {
			t.Errorf("the metrics lack %s", line)
		}
	}
}

func TestValues(t *testing.T) {
	observer, h := New()
	var state pirhttp.State
	observer.Start(func() pirhttp.State { return state })
	expectLines(t, scrape(t, h),
		`rmpir_requests_total{code="503",route="/v1/buckets"} 0`,
		`rmpir_queries_total{kind="bucketed"} 0`,
		`rmpir_pass_duration_seconds_count{kind="ordinary"} 0`)

	state = pirhttp.State{
		WaitingForPass: 2, WaitingForMemory: 3, InFlightRequests: 4, InFlightBytes: 5,
		Editions: []pirhttp.EditionState{{Database: "aa", Server: 6}, {Database: "bb", Server: 7, Sound: true}},
	}
	observer.Request("other", 404)
	observer.Request("other", 404)
	observer.Pass(pirhttp.Pass{Queries: 256, Duration: 250 * time.Millisecond})
	observer.Pass(pirhttp.Pass{Queries: 3, Duration: 500 * time.Millisecond})
	observer.Pass(pirhttp.Pass{Queries: 1, Bucketed: true, Duration: 2 * time.Second})
	expectLines(t, scrape(t, h),
		`rmpir_requests_total{code="404",route="other"} 2`,
		`rmpir_queries_total{kind="ordinary"} 259`,
		`rmpir_queries_total{kind="bucketed"} 1`,
		`rmpir_pass_queries_bucket{kind="ordinary",le="128"} 1`,
		`rmpir_pass_queries_bucket{kind="ordinary",le="256"} 2`,
		`rmpir_pass_queries_sum{kind="bucketed"} 1`,
		`rmpir_pass_duration_seconds_sum{kind="ordinary"} 0.75`,
		`rmpir_pass_duration_seconds_sum{kind="bucketed"} 2`,
		`rmpir_queued_requests{waiting_for="pass"} 2`,
		`rmpir_queued_requests{waiting_for="memory"} 3`,
		`rmpir_in_flight_requests 4`,
		`rmpir_in_flight_bytes 5`,
		`rmpir_edition_sound{database="aa",server="6"} 0`,
		`rmpir_edition_sound{database="bb",server="7"} 1`)

	state.Editions = state.Editions[1:]
	if strings.Contains(scrape(t, h), `"aa"`) {
		t.Error("a removed edition is still there")
	}
}

func TestNamesFollowTheConventionsAndTheManual(t *testing.T) {
	observer, h := New()
	observer.Start(func() pirhttp.State { return pirhttp.State{Editions: make([]pirhttp.EditionState, 1)} })
	text := scrape(t, h)
	if problems, err := promlint.New(strings.NewReader(text)).Lint(); err != nil || len(problems) > 0 {
		t.Errorf("promlint gave %v, %v", problems, err)
	}

	manual, err := os.ReadFile("../../../../docs/monitoring.md")
	if err != nil {
		t.Fatal(err)
	}
	namesAndTypes := func(pattern, text string) (found []string) {
		for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
			found = append(found, fmt.Sprint(match[1:]))
		}
		slices.Sort(found)
		return found
	}
	exported := namesAndTypes(`# TYPE (\S+) (\w+)`, text)
	documented := namesAndTypes("\\| `(rmpir_\\w+)` \\| (\\w+) ", string(manual))
	if len(exported) == 0 || !slices.Equal(exported, documented) {
		t.Errorf("the metrics are %v, but the manual has %v", exported, documented)
	}
}
