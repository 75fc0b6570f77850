package pirhttp

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// A pipeCluster is sixteen servers in memory, for tests that run on synctest's clock.
type pipeCluster struct {
	urls     []string
	requests [16]atomic.Int32
	dialled  [16]atomic.Int32
	open     [16]atomic.Int32 // connections
}

// newPipeCluster makes each server wait before it answers its nth request, counting from 1.
func newPipeCluster(t *testing.T, delay func(server int, n int32) time.Duration) *pipeCluster {
	c := new(pipeCluster)
	listeners := map[string]pipeListener{}
	for p, share := range shares {
		real := NewHandler(share, HandlerOptions{})
		server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			truth := serve(real, r)
			select {
			case <-time.After(delay(p, c.requests[p].Add(1))):
				w.Write(truth.Body.Bytes())
			case <-r.Context().Done():
			}
		})}
		server.ConnState = func(_ net.Conn, state http.ConnState) {
			switch state {
			case http.StateNew:
				c.dialled[p].Add(1)
				c.open[p].Add(1)
			case http.StateClosed:
				c.open[p].Add(-1)
			}
		}
		address := fmt.Sprint("127.0.0.1:", 1+p)
		listeners[address] = make(pipeListener)
		c.urls = append(c.urls, "http://"+address)
		go server.Serve(listeners[address])
		t.Cleanup(func() { server.Close() })
	}

	real := dialContext
	t.Cleanup(func() { dialContext = real })
	dialContext = func(_ context.Context, _, address string) (net.Conn, error) {
		near, far := net.Pipe()
		listeners[address] <- far
		return near, nil
	}
	return c
}

// lookUpRequests looks up enough keys for that many requests to each server.
func lookUpRequests(t *testing.T, c *pipeCluster, requests int) Report {
	var keys []string
	var want [][]byte
	for i := range (requests-1)*requestQueries(manifest) + 1 {
		keys = append(keys, strconv.Itoa(i%50))
		want = append(want, records[i%50])
	}
	client := must(NewClient(manifest, c.urls, ClientOptions{Grace: time.Second}))
	got, report, err := client.Lookup(t.Context(), keys...)
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got %d values, %+v, %v", len(got), report, err)
	}
	return report
}

func TestAHungServerCostsOneGrace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newPipeCluster(t, func(server int, _ int32) time.Duration {
			return map[bool]time.Duration{true: time.Hour, false: 300 * time.Millisecond}[server == 7]
		})
		report := lookUpRequests(t, c, 6)
		// It is late for the first at 1.3 s, and the others are then at their fifth.
		if asked := c.requests[7].Load(); asked != 2 || !slices.Equal(report.Silent, []int{7}) {
			t.Errorf("the hung server was asked %d times, and the report is %+v", asked, report)
		}
	})
}

func TestASlowServerHasAGraceForEachRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newPipeCluster(t, func(server int, _ int32) time.Duration {
			return map[int]time.Duration{7: 900 * time.Millisecond}[server]
		})
		if report := lookUpRequests(t, c, 3); report.Silent != nil || c.requests[7].Load() != 3 {
			t.Errorf("got %+v", report)
		}
	})
}

func TestALateServerIsAskedWhenItIsNeeded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newPipeCluster(t, func(server int, n int32) time.Duration {
			return map[bool]time.Duration{true: time.Hour}[server == 7 && n == 1 || server == 8 && n > 1]
		})
		if report := lookUpRequests(t, c, 3); !slices.Equal(report.Silent, []int{7, 8}) {
			t.Errorf("got %+v", report)
		}
	})
}

func TestKeptConnectionsServeOneCallAtATimeAndExpire(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := newPipeCluster(t, func(int, int32) time.Duration { return time.Second })
		client := must(NewClient(manifest, c.urls, ClientOptions{KeepAlive: true}))
		get := func() {
			if _, report, err := client.Get(t.Context(), 39); err != nil || report.Silent != nil {
				t.Errorf("got %+v, %v", report, err)
			}
		}
		expect := func(when string, dialled, open int32) {
			synctest.Wait()
			if c.dialled[3].Load() != dialled || c.open[3].Load() != open {
				t.Errorf("%s: %d connections were made and %d are open, want %d and %d", when, c.dialled[3].Load(), c.open[3].Load(), dialled, open)
			}
		}
		get()
		go get()
		time.Sleep(mergeWait(manifest))
		go get()
		expect("during two calls", 2, 2)
		time.Sleep(idleTime - time.Second)
		get()
		time.Sleep(2 * time.Second)
		expect("after the spare one's time", 2, 1)
		time.Sleep(idleTime)
		expect("after the other's", 2, 0)

		get()
		client.Close()
		expect("after Close", 3, 0)
		get()
		expect("after a call that follows Close", 4, 0)
	})
}

// A refusal on a kept connection is not sent again, and does not make a server skip requests.
func TestAServerThatRefusesGetsEachRequestOnce(t *testing.T) {
	var requests atomic.Int32
	var othersAnswered sync.WaitGroup
	othersAnswered.Add(15 * 4)
	faulty := map[int]behaviour{}
	for p := range 16 {
		faulty[p] = func(w http.ResponseWriter, r *http.Request, truth []byte) {
			defer othersAnswered.Done()
			honest(w, r, truth)
		}
	}
	faulty[7] = func(w http.ResponseWriter, r *http.Request, truth []byte) {
		switch requests.Add(1) {
		case 1:
			honest(w, r, truth)
		case 2:
			othersAnswered.Wait()
			w.WriteHeader(503)
		default:
			w.WriteHeader(500)
		}
	}
	client := must(NewClient(manifest, newCluster(t, faulty).urls, ClientOptions{Grace: time.Hour}))
	_, report, err := client.Lookup(t.Context(), make([]string, 4*requestQueries(manifest))...)
	if err != nil || requests.Load() != 4 || report.Causes[7] != (statusError{status: 503, path: answersPath}) {
		t.Errorf("got %+v, %v, after %d requests", report, err, requests.Load())
	}
}
