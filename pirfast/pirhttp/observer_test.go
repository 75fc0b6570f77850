package pirhttp

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rmpir/rmpir/pirfast"
)

var _ = HandlerOptions{} == HandlerOptions{} // released programs may compare options

func TestObservedRequests(t *testing.T) {
	var seen []string
	options := HandlerOptions{Observer: &Observer{Request: func(route string, status int) {
		seen = append(seen, fmt.Sprint(route, " ", status))
	}}}
	editions := NewEditions(options)
	must(0, editions.Add(shares[0]))
	for _, h := range []http.Handler{editions, NewHandler(shares[0], options)} {
		for _, c := range []struct {
			method, target, route string
			status                int
		}{
			{"POST", answerPath, answerPath, 200},
			{"POST", answersPath + "?SECRET", answersPath, 200},
			{"POST", bucketsPath, bucketsPath, 400},
			{"GET", healthPath, healthPath, 200},
			{"GET", healthPath + "?database=SECRET", healthPath, 400},
			{"SECRET", answerPath, answerPath, 405},
			{"POST", answerPath + "/SECRET", "other", 404},
			{"GET", "/%ff%0a%22", "other", 404},
			{"GET", "/SECRET/../healthz", "other", 307},
			{"GET", "*", "other", 400},
		} {
			seen = nil
			r, line := newRequest(make([]byte, manifest.QuerySize())), httptest.NewRequest(c.method, c.target, nil)
			r.Method, r.URL, r.RequestURI = line.Method, line.URL, line.RequestURI
			w := serve(h, r)
			if want := fmt.Sprint(c.route, " ", c.status); w.Code != c.status || !slices.Equal(seen, []string{want}) {
				t.Errorf("%s %s got %d and was observed as %q, want %s", c.method, c.target, w.Code, seen, want)
			}
		}
	}
}

func TestObservedLoadAndPasses(t *testing.T) {
	db := newTable(t, replicated, 20)
	share := db.shares[0]
	synctest.Test(t, func(t *testing.T) {
		var state func() State
		var passes []Pass
		// Asking for the state takes every lock, so a function that was called under one would hang.
		h := handlerFor(share, HandlerOptions{Observer: &Observer{
			Start:   func(s func() State) { state = s; state() },
			Request: func(string, int) { state() },
			Pass:    func(p Pass) { passes = append(passes, p); state() },
		}})
		h.batcher.answer = func(_ *pirfast.Share, queries [][]byte) ([][]byte, error) {
			time.Sleep(time.Second)
			return share.AnswerBatch(queries)
		}
		var all sync.WaitGroup
		send := func(r *http.Request) {
			all.Go(func() { serve(h.routes(), r) })
			synctest.Wait()
		}
		expect := func(want State) {
			t.Helper()
			want.Editions = []EditionState{{Database: share.Database(), Sound: true}}
			if got := state(); !reflect.DeepEqual(got, want) {
				t.Errorf("the state is %+v, want %+v", got, want)
			}
		}

		for range 3 {
			r := requestFor(share, make([]byte, 2*share.QuerySize()))
			r.URL.Path = answersPath
			send(r)
		}
		h.inProgress.enter(maxBucketedBytes)
		send(db.bucketedRequest(db.bucketedQuery(1, 1)))
		expect(State{WaitingForPass: 2, WaitingForMemory: 1, InFlightRequests: 4, InFlightBytes: maxBucketedBytes + 6*bytesPerQuery(share)})
		h.inProgress.leave(maxBucketedBytes)
		all.Wait()
		expect(State{})
		want := []Pass{{Queries: 2, Duration: time.Second}, {Queries: 4, Duration: time.Second}, {Queries: 1, Bucketed: true}}
		if !slices.Equal(passes, want) {
			t.Errorf("the passes were %+v", passes)
		}
	})
}

func TestObservedEditions(t *testing.T) {
	var state func() State
	e := NewEditions(HandlerOptions{Observer: &Observer{Start: func(s func() State) { state = s }}})
	expect := func(want ...EditionState) {
		t.Helper()
		if got := state().Editions; !slices.Equal(got, want) {
			t.Errorf("the editions are %+v, want %+v", got, want)
		}
	}
	first, second := wideShare(10), wideShare(10)
	sound := EditionState{Database: first.Database(), Sound: true}
	failed := EditionState{Database: first.Database()}
	other := EditionState{Database: manifest.ID(), Server: 3, Sound: true}

	expect()
	for _, share := range []*pirfast.Share{shares[3], first, second} {
		must(0, e.Add(share))
	}
	expect(other, sound)
	second.Close()
	expect(other, failed)
	e.Remove(second)
	expect(other, sound)
	e.Remove(first)
	expect(other)
}

// A deadlineRecorder counts the deadlines that reach the connection.
type deadlineRecorder struct {
	*httptest.ResponseRecorder
	reads, writes int
}

func (r *deadlineRecorder) SetReadDeadline(time.Time) error  { r.reads++; return nil }
func (r *deadlineRecorder) SetWriteDeadline(time.Time) error { r.writes++; return nil }

func TestAnObserverKeepsDeadlinesAndFlushing(t *testing.T) {
	h := NewHandler(shares[0], HandlerOptions{Observer: &Observer{Request: func(string, int) {}}})
	w := &deadlineRecorder{ResponseRecorder: httptest.NewRecorder()}
	h.ServeHTTP(w, newRequest(make([]byte, manifest.QuerySize())))
	if w.reads == 0 || w.writes == 0 || !w.Flushed {
		t.Errorf("%d read deadlines, %d write deadlines, flushed %t", w.reads, w.writes, w.Flushed)
	}
}

func TestRequestsAreWrappedOnlyForAnObserver(t *testing.T) {
	for _, observer := range []*Observer{nil, {}} {
		h := NewHandler(shares[0], HandlerOptions{Observer: observer})
		if _, bare := h.(*http.ServeMux); !bare {
			t.Errorf("the handler is a %T", h)
		}
		if w := serve(h, newRequest(make([]byte, manifest.QuerySize()))); w.Code != 200 {
			t.Errorf("a query got %d", w.Code)
		}
	}
}

func TestAFailedPassIsObserved(t *testing.T) {
	passes := 0
	h := handlerFor(shares[0], HandlerOptions{Observer: &Observer{Pass: func(Pass) { passes++ }}})
	h.batcher.answer = func(*pirfast.Share, [][]byte) ([][]byte, error) { return nil, errors.New("a bad disk") }
	if w := serve(h.routes(), newRequest(make([]byte, manifest.QuerySize()))); w.Code != 500 || passes != 1 {
		t.Errorf("got status %d and %d passes", w.Code, passes)
	}
}
