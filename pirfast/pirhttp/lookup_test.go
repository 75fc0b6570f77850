package pirhttp

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/pirfast"
)

// manyKeys takes three requests, and has keys that are empty, absent and repeated.
func manyKeys() (keys []string, values [][]byte) {
	for i := range 2*requestQueries(manifest) + 3 {
		keys = append(keys, strconv.Itoa(i%50))
		values = append(values, records[i%50])
	}
	return append(keys, "500", "x"), append(values, nil, nil)
}

// lieThroughout changes every answer of a reply.
func lieThroughout(w http.ResponseWriter, r *http.Request, truth []byte) {
	server := must(strconv.Atoi(r.Header.Get(serverHeader)))
	w.Write(backendtest.NewRand(uint64(server)).Bytes(len(truth)))
}

func TestServersSeeTheSameRequestsBeforeAnyDecoding(t *testing.T) {
	keys, want := manyKeys()
	var first [16][]string
	for i, liars := range [][]int{nil, {3}, {3, 4, 5, 6, 8, 9}} {
		faulty := map[int]behaviour{}
		for _, p := range liars {
			faulty[p] = lieThroughout
		}
		c := newCluster(t, faulty)
		client := must(NewClient(manifest, c.urls, ClientOptions{Grace: time.Hour}))
		client.examine = before(client.examine, c.closed.Wait) // every server has seen the hang-up

		got, report, err := client.Lookup(t.Context(), keys...)
		tooMany := i == 2
		if tooMany && (got != nil || !errors.Is(err, pirfast.ErrTooManyFaults)) {
			t.Errorf("liars %v: got %d values, %v", liars, len(got), err)
		}
		if !tooMany && (!reflect.DeepEqual(got, want) || !slices.Equal(report.Lying, liars)) {
			t.Errorf("liars %v: got %q, %+v, %v", liars, got, report, err)
		}
		c.mu.Lock()
		if i == 0 {
			first = c.seen
		}
		if len(c.seen[0]) != 5 || !reflect.DeepEqual(c.seen, first) { // a connection, three requests, and its end
			t.Errorf("liars %v: the servers saw %q, and with none %q", liars, c.seen, first)
		}
		c.mu.Unlock()
	}
}

func TestARepeatedKeyHasItsOwnQuery(t *testing.T) {
	client := must(NewClient(manifest, newCluster(t, nil).urls, ClientOptions{Grace: time.Hour}))
	queries := map[string]bool{}
	client.examine = func(r *pirfast.Retrieval, ctx context.Context, answers [][]byte) ([]byte, pirfast.Faults, bool, error) {
		queries[string(r.Queries()[0])] = true
		return r.Examine(ctx, answers)
	}
	if _, _, err := client.Lookup(t.Context(), "7", "7", "x", "x", "7"); err != nil || len(queries) != 5 {
		t.Errorf("five keys made %d different queries, and gave %v", len(queries), err)
	}
}

func TestTooManyKeysSendNothing(t *testing.T) {
	c := newCluster(t, nil)
	client := must(NewClient(manifest, c.urls, ClientOptions{}))
	got, _, err := client.Lookup(t.Context(), make([]string, callKeys(manifest)+1)...)
	if got != nil || !strings.Contains(fmt.Sprint(err), fmt.Sprint(callKeys(manifest), " keys")) || c.seen[0] != nil {
		t.Errorf("got %v, and server 0 saw %q", err, c.seen[0])
	}
}

// cancelledAtOnce is a context that is cancelled just after it is first asked.
type cancelledAtOnce struct {
	context.Context
	cancel func()
}

func (c cancelledAtOnce) Err() error {
	defer c.cancel()
	return c.Context.Err()
}

func TestACancellationStopsTheMakingOfQueries(t *testing.T) {
	client := must(NewClient(manifest, newCluster(t, nil).urls, ClientOptions{}))
	keys := make([]string, 1000)
	allocations := testing.AllocsPerRun(1, func() {
		ctx, cancel := context.WithCancel(t.Context())
		if _, _, err := client.Lookup(cancelledAtOnce{ctx, cancel}, keys...); err != context.Canceled {
			t.Errorf("got %v", err)
		}
	})
	if int(allocations) >= len(keys) {
		t.Errorf("%v allocations, so every query was made", allocations)
	}
}

func TestOldServersTakeOneKey(t *testing.T) {
	var urls []string
	for _, share := range shares {
		old := http.NewServeMux()
		old.Handle(answerPath, NewHandler(share, HandlerOptions{}))
		server := httptest.NewServer(old)
		defer server.Close()
		urls = append(urls, server.URL)
	}
	client := must(NewClient(manifest, urls, ClientOptions{}))
	if got, _, err := client.Lookup(t.Context(), "39"); err != nil || !bytes.Equal(got[0], records[39]) {
		t.Errorf("one key gave %q, %v", got, err)
	}
	if got, _, err := client.Lookup(t.Context(), "39", "40"); got != nil || !strings.Contains(fmt.Sprint(err), "too old") {
		t.Errorf("two keys gave %q, %v", got, err)
	}
}

func TestKeepAliveKeepsLiarsToo(t *testing.T) {
	c := newCluster(t, map[int]behaviour{3: lie})
	client := must(NewClient(manifest, c.urls, ClientOptions{KeepAlive: true, Grace: time.Hour}))
	for range 3 {
		if _, report, err := client.Get(t.Context(), 39); err != nil || !slices.Equal(report.Lying, []int{3}) {
			t.Fatalf("got %+v, %v", report, err)
		}
	}
	client.Close()
	c.closed.Wait()
	for p, events := range c.seen {
		if len(events) != 5 { // a connection, three requests, and its end
			t.Errorf("server %d saw %q", p, events)
		}
	}
}

func TestAKeptConnectionThatFailsIsTriedOnceMore(t *testing.T) {
	for drops, silent := range map[int32][]int{1: nil, 2: {7}} {
		var requests atomic.Int32
		var answers sync.Map // equal answers come from equal queries
		c := newCluster(t, map[int]behaviour{7: func(w http.ResponseWriter, _ *http.Request, truth []byte) {
			n := requests.Add(1)
			answers.Store(n, string(truth))
			if n > 1 && n <= 1+drops {
				panic(http.ErrAbortHandler)
			}
			w.Write(truth)
		}})
		client := must(NewClient(manifest, c.urls, ClientOptions{KeepAlive: true, Grace: time.Hour}))
		defer client.Close()
		client.Get(t.Context(), 1)
		_, report, err := client.Get(t.Context(), 39)
		second, _ := answers.Load(int32(2))
		third, _ := answers.Load(int32(3))
		if err != nil || !slices.Equal(report.Silent, silent) || requests.Load() != 3 || second != third {
			t.Errorf("with %d drops: %+v, %v, after %d requests", drops, report, err, requests.Load())
		}
	}
}

func manyRequest(queries []byte) *http.Request {
	r := newRequest(queries)
	r.URL.Path = answersPath
	return r
}

func TestLengthsOfManyQueries(t *testing.T) {
	h := NewHandler(shares[0], HandlerOptions{})
	size, maxQueries := manifest.QuerySize(), 256/manifest.Rounds()
	for length, want := range map[int]int{0: 400, size: 200, size + 1: 400, maxQueries * size: 200, (maxQueries + 1) * size: 413} {
		if got := serve(h, manyRequest(make([]byte, length))).Code; got != want {
			t.Errorf("%d bytes got %d, want %d", length, got, want)
		}
	}
}

func TestARequestMayBeCutBetweenPasses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h, rng := handlerFor(shares[0], HandlerOptions{}), backendtest.NewRand(1)
		var passes []int
		proceed := make(chan bool)
		h.batcher.answer = func(_ *pirfast.Share, queries [][]byte) ([][]byte, error) {
			passes = append(passes, len(queries))
			<-proceed
			return shares[0].AnswerBatch(queries)
		}
		var all sync.WaitGroup
		for _, count := range []int{1, 50, 50, 3} {
			queries := rng.Bytes(count * manifest.QuerySize())
			want := must(shares[0].AnswerBatch(slices.Collect(slices.Chunk(queries, manifest.QuerySize()))))
			all.Go(func() {
				if w := serve(h.routes(), manyRequest(queries)); !bytes.Equal(w.Body.Bytes(), slices.Concat(want...)) {
					t.Errorf("%d queries got status %d or a wrong answer", count, w.Code)
				}
			})
			synctest.Wait()
		}
		close(proceed)
		all.Wait()
		if fmt.Sprint(passes) != "[1 64 39]" {
			t.Errorf("the passes served %v", passes)
		}
	})
}

type decoder = func(*pirfast.Retrieval, context.Context, [][]byte) ([]byte, pirfast.Faults, bool, error)

func before(decode decoder, first func()) decoder {
	return func(r *pirfast.Retrieval, ctx context.Context, answers [][]byte) ([]byte, pirfast.Faults, bool, error) {
		first()
		return decode(r, ctx, answers)
	}
}
