package pirhttp

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rmpir/rmpir/pirfast"
)

func TestStaleGoesByStatusesAlone(t *testing.T) {
	status := func(code int) behaviour {
		return func(w http.ResponseWriter, _ *http.Request, _ []byte) { w.WriteHeader(code) }
	}
	moved, down := status(409), status(503)
	for name, c := range map[string]struct {
		faulty         map[int]behaviour
		tooMany, stale bool
	}{
		"four that can be spared": {map[int]behaviour{0: moved, 1: moved, 2: moved, 4: moved}, false, false},
		"a plane":                 {map[int]behaviour{0: moved, 1: down, 2: down, 3: down}, true, true},
		"a plane that is down":    {map[int]behaviour{0: down, 1: down, 2: down, 3: down}, true, false},
		"a liar decides":          {map[int]behaviour{0: moved, 1: moved, 2: moved, 3: lieThroughout}, true, false},
		"so does a wrong length":  {map[int]behaviour{0: moved, 1: moved, 2: moved, 3: status(200)}, true, false},
	} {
		client := must(NewClient(manifest, newCluster(t, c.faulty).urls, ClientOptions{Grace: time.Hour}))
		_, _, err := client.Get(t.Context(), 39)
		if errors.Is(err, pirfast.ErrTooManyFaults) != c.tooMany || errors.Is(err, ErrStale) != c.stale {
			t.Errorf("%s: got %v", name, err)
		}
		if c.stale && !strings.Contains(err.Error(), "1 of 16 said so, and 3 more failed") {
			t.Errorf("%s: the message is %q", name, err)
		}
	}
}

// fromRequest is honest until a server's nth request, counting from 1.
func fromRequest(n int32, later behaviour) behaviour {
	var requests atomic.Int32
	return func(w http.ResponseWriter, r *http.Request, truth []byte) {
		if requests.Add(1) < n {
			honest(w, r, truth)
		} else {
			later(w, r, truth)
		}
	}
}

func TestAnEditionMayGoStaleDuringACall(t *testing.T) {
	faulty := map[int]behaviour{}
	for p := range 4 {
		faulty[p] = fromRequest(2, func(w http.ResponseWriter, _ *http.Request, _ []byte) { w.WriteHeader(409) })
	}
	keys, _ := manyKeys()
	client := must(NewClient(manifest, newCluster(t, faulty).urls, ClientOptions{Grace: time.Hour}))
	if _, _, err := client.Lookup(t.Context(), keys...); !errors.Is(err, ErrStale) {
		t.Errorf("got %v", err)
	}
}

func lieInStep(w http.ResponseWriter, _ *http.Request, truth []byte) {
	for i := range truth {
		truth[i] ^= 0x55
	}
	w.Write(truth)
}

func TestLiarsAreSearchedForOnce(t *testing.T) {
	c := newCluster(t, map[int]behaviour{2: lieInStep, 7: lieInStep, 9: lieInStep})
	client := must(NewClient(manifest, c.urls, ClientOptions{Grace: time.Hour}))
	searches := 0
	client.examine = func(r *pirfast.Retrieval, ctx context.Context, answers [][]byte) ([]byte, pirfast.Faults, bool, error) {
		if ctx.Err() == nil {
			searches++
		}
		return r.Examine(ctx, answers)
	}
	got, report, err := client.Lookup(t.Context(), "37", "38", "39")
	if err != nil || !slices.EqualFunc(got, records[37:40], bytes.Equal) || fmt.Sprint(report) != "{{[] [2 7 9]} map[] false}" || searches != 1 {
		t.Errorf("got %+v, %v, after %d searches", report, err, searches)
	}
}

// tableCall returns a client of a table, and the true answers to a call of some keys.
func tableCall(t *testing.T, keys int) (*Client, outcome) {
	dir := t.TempDir()
	scheme := must(pirfast.NewScheme(manifest.Params()))
	m := must(scheme.EncodeTable(t.Context(), dir, pirfast.Table{Walk: func(visit func(key, value []byte) error) error {
		return visit([]byte("key"), []byte("value"))
	}}))
	client := &Client{manifest: m, pir: must(pirfast.NewClient(m)), examine: (*pirfast.Retrieval).Examine}
	queries := ordinaryBatch{answerSize: m.AnswerSize()}
	replies := make([][]byte, m.Servers())
	for range keys {
		queries.retrievals = append(queries.retrievals, must(client.pir.QueryKey("key")))
	}
	for p := range replies {
		share := must(pirfast.OpenShare(fmt.Sprintf("%s/share-%03d.bin", dir, p)))
		for _, retrieval := range queries.retrievals {
			replies[p] = append(replies[p], must(share.Answer(retrieval.Queries()[p]))...)
		}
		share.Close()
	}
	return client, outcome{portions: []portion{{batch: queries, replies: replies, to: keys}}}
}

// flip makes some servers lie in step about one key.
func (o outcome) flip(key int, servers ...int) {
	for _, p := range servers {
		o.portions[0].replies[p][key*o.portions[0].batch.(ordinaryBatch).answerSize] ^= 1
	}
}

// Any three liars are found, whoever lied about the key before.
func TestEarlierLiarsDoNotMislead(t *testing.T) {
	client, call := tableCall(t, 2)
	call.flip(0, 0)
	for a := 1; a < 15; a++ {
		for b := a + 1; b < 15; b++ {
			for c := b + 1; c < 15; c++ {
				call.flip(1, a, b, c)
				values, report, err := client.decodeAll(t.Context(), call)
				if fmt.Sprintf("%s", values) != "[value value]" || !slices.Equal(report.Lying, []int{0, a, b, c}) || report.Unidentified {
					t.Fatalf("with liars %d, %d and %d: got %q, %+v, %v", a, b, c, values, report, err)
				}
				call.flip(1, a, b, c)
			}
		}
	}
}

func TestLiarsMayChangeFromKeyToKey(t *testing.T) {
	const keys = 3
	client, call := tableCall(t, keys)
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		var liars [keys][]int
		var want []int
		for key := range liars {
			liars[key] = rng.Perm(15)[:1+rng.IntN(3)]
			call.flip(key, liars[key]...)
			want = union(want, liars[key])
		}
		values, report, err := client.decodeAll(t.Context(), call)
		if fmt.Sprintf("%s", values) != "[value value value]" || !slices.Equal(report.Lying, want) || report.Unidentified {
			t.Fatalf("with liars %v: got %q, %+v, %v", liars, values, report, err)
		}
		for key := range liars {
			call.flip(key, liars[key]...)
		}
	}
}

func TestLiarsWhoCannotBeNamedAreReported(t *testing.T) {
	client, call := tableCall(t, 2)
	call.portions[0].replies[0] = nil
	call.flip(0, 5, 6, 13)
	values, report, err := client.decodeAll(t.Context(), call)
	if fmt.Sprintf("%s", values) != "[value value]" || report.Lying != nil || !report.Unidentified {
		t.Errorf("got %q, %+v, %v", values, report, err)
	}
}

// slowSearches makes each search take some time on synctest's clock, and find nobody.
func slowSearches(client *Client, each time.Duration, finished *int) {
	client.examine = func(r *pirfast.Retrieval, ctx context.Context, answers [][]byte) ([]byte, pirfast.Faults, bool, error) {
		select {
		case <-time.After(each):
			*finished++
		case <-ctx.Done():
		}
		return r.Examine(noSearch, answers)
	}
}

func TestACallHasOneBoundOnSearching(t *testing.T) {
	client, call := tableCall(t, 40)
	for key := range 40 {
		call.flip(key, 5, 6, 13) // which leaves the value right
	}
	const never = time.Hour
	for name, c := range map[string]struct {
		search, deadline, cancel time.Duration
		finished                 int
	}{
		"short searches":           {300 * time.Millisecond, never, never, 7},
		"one long search":          {time.Minute, never, never, 1},
		"a deadline":               {200 * time.Millisecond, 500 * time.Millisecond, never, 3},
		"a deadline that has gone": {100 * time.Millisecond, 0, never, 2},
		"a deadline in a long one": {time.Minute, time.Second, never, 0},
		"a cancellation":           {200 * time.Millisecond, never, 500 * time.Millisecond, 2},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), c.deadline)
			defer cancel()
			time.AfterFunc(c.cancel, cancel)
			finished := 0
			slowSearches(client, c.search, &finished)
			values, report, err := client.decodeAll(ctx, call)
			if finished != c.finished {
				t.Errorf("%s: %d searches finished, want %d", name, finished, c.finished)
			}
			if c.cancel != never && err != context.Canceled || c.cancel == never && (len(values) != 40 || !report.Unidentified || report.Lying != nil) {
				t.Errorf("%s: got %d values, %+v, %v", name, len(values), report, err)
			}
		})
	}
}

func TestAKeyThatNeedsASearchFailsWithoutOne(t *testing.T) {
	client, call := tableCall(t, 1)
	for p := range 3 {
		call.flip(0, p)
		call.portions[0].replies[p][1+p] ^= 1
	}
	if _, report, err := client.decodeAll(t.Context(), call); err != nil || len(report.Lying) != 3 {
		t.Fatalf("with a search: got %+v, %v", report, err)
	}
	synctest.Test(t, func(t *testing.T) {
		slowSearches(client, time.Second, new(int))
		_, report, err := client.decodeAll(t.Context(), call)
		if !errors.Is(err, pirfast.ErrTooManyFaults) || !strings.Contains(err.Error(), "time to search") || !report.Unidentified {
			t.Errorf("got %+v, %v", report, err)
		}
	})
}

func TestASearchFollowsTheDeadline(t *testing.T) {
	c := newCluster(t, map[int]behaviour{2: lieInStep, 7: hang, 9: hang})
	client := must(NewClient(manifest, c.urls, ClientOptions{}))
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
	defer cancel()
	if got, _, err := client.Get(ctx, 39); !bytes.Equal(got, records[39]) {
		t.Errorf("got %v", err)
	}
}

func TestAZeroClientNamesItsConstructor(t *testing.T) {
	var client Client
	_, _, getErr := client.Get(t.Context(), 0)
	_, _, lookupErr := client.Lookup(t.Context(), "key")
	for _, err := range []error{getErr, lookupErr} {
		if !strings.Contains(fmt.Sprint(err), "NewClient") {
			t.Errorf("got %v", err)
		}
	}
	must(0, client.Close())
}
