package pirhttp

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/calllimit"
	"github.com/rmpir/rmpir/pirfast"
)

// old is a server without buckets. Its refusal takes a moment, so that all the servers get their requests.
var old = lackingBuckets(404, honest)

func lackingBuckets(status int, elsewhere behaviour) behaviour {
	return onRoute(bucketsPath, after(time.Millisecond, refusing(status)), elsewhere)
}

func TestBucketsAreChosenOnlyIfTheyFitInMemory(t *testing.T) {
	shape := newTable(t, replicated, 20).shape()
	shape.Rows, shape.Symbol = 10_000, 100_000
	keys := calllimit.MaxOrdinaryKeys(shape)
	if plan := buckets.Choose(shape, keys); !plan.Bucketed || 4*plan.Bytes() <= maxCallBytes {
		t.Fatalf("this test needs buckets that pay and do not fit, and has %+v", plan)
	}
	if calllimit.PlanOf(shape, keys).Bucketed || !calllimit.PlanOf(shape, keys/2).Bucketed {
		t.Errorf("want buckets for %d keys, and none for %d", keys/2, keys)
	}
}

func TestFallingBackFromBuckets(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	for name, c := range map[string]struct {
		faulty map[int]behaviour
		want   pirfast.Faults
		graces time.Duration
	}{
		"all old":               {faulty: db.all(old)},
		"one old":               {faulty: map[int]behaviour{1: old}},
		"a proxy that says 405": {faulty: map[int]behaviour{1: lackingBuckets(405, honest)}},
		"a proxy that says 501": {faulty: map[int]behaviour{1: lackingBuckets(501, honest)}},
		"one old and one down":  {faulty: map[int]behaviour{1: old, 2: refusing(503)}, want: pirfast.Faults{Silent: []int{2}}},
		"one old and one lying": {faulty: map[int]behaviour{1: old, 2: lieThroughout}, want: pirfast.Faults{Lying: []int{2}}},
		"one old and one hung":  {faulty: map[int]behaviour{1: old, 2: hang}, want: pirfast.Faults{Silent: []int{2}}, graces: 1},
		"one hung on buckets":   {faulty: map[int]behaviour{2: onRoute(bucketsPath, hang, honest), 1: old}},
		"one with no routes":    {faulty: map[int]behaviour{1: lackingBuckets(404, refusing(404))}, want: pirfast.Faults{Silent: []int{1}}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				n := newNetwork(t, db, c.faulty)
				start := time.Now()
				db.expect(t.Context(), t, n.client(t, false), numbers(0, 31, longList), c.want)
				n.expectPaths(t, 0, bucketsPath, answersPath)
				if graces := time.Since(start) / grace; graces != c.graces {
					t.Errorf("the call waited for %d graces, want %d", graces, c.graces)
				}
			})
		})
	}
}

func TestAFallbackHasFreshMasks(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	synctest.Test(t, func(t *testing.T) {
		n := newNetwork(t, db, map[int]behaviour{1: old})
		db.expect(t.Context(), t, n.client(t, false), numbers(7, 0, longList), pirfast.Faults{})
		bodies := n.seenBy(0).bodies
		masks := map[string]bool{}
		for mask := range slices.Chunk(slices.Concat(bodies[0][buckets.HeaderBytes:], bodies[1]), db.QuerySize()) {
			masks[string(mask)] = true
		}
		if want := buckets.Hashes + longList; len(masks) != want {
			t.Errorf("%d masks differ, want %d", len(masks), want)
		}
	})
}

func TestALongListGoesStale(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	for name, moved := range map[string]behaviour{"new": refusing(409), "old": lackingBuckets(404, refusing(409))} {
		synctest.Test(t, func(t *testing.T) {
			client := newNetwork(t, db, db.all(moved)).client(t, false)
			if _, _, err := client.Lookup(t.Context(), numbers(0, 1, longList)...); !errors.Is(err, ErrStale) {
				t.Errorf("%s servers gave %v", name, err)
			}
		})
	}
}

func TestOnlyKeepAliveRemembersAMissingRoute(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	for keepAlive, want := range map[bool][]string{
		false: {bucketsPath, answersPath, bucketsPath, answersPath, bucketsPath, answersPath},
		true:  {bucketsPath, answersPath, answersPath, bucketsPath, answersPath},
	} {
		synctest.Test(t, func(t *testing.T) {
			n := newNetwork(t, db, map[int]behaviour{1: old})
			client := n.client(t, keepAlive)
			for range 3 {
				db.expect(t.Context(), t, client, numbers(0, 1, longList), pirfast.Faults{})
				time.Sleep(lackingTime * 2 / 3)
			}
			n.expectPaths(t, 0, want...)
		})
	}
}

func TestAListTooLongForOldServersSaysWhatToDo(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs a list of over 100,000 keys")
	}
	db := newTable(t, coded, tableEntries)
	limit := calllimit.MaxOrdinaryKeys(db.shape())
	synctest.Test(t, func(t *testing.T) {
		n := newNetwork(t, db, db.all(old))
		values, report, err := n.client(t, false).Lookup(t.Context(), make([]string, limit+1)...)
		advice := fmt.Sprintf("15 of the servers are too old to take this many keys in one call: have them upgraded, or split the list into calls of at most %d keys", limit)
		if values != nil || !errors.Is(err, pirfast.ErrTooManyFaults) || !strings.Contains(err.Error(), advice) {
			t.Errorf("got %d values, %v", len(values), err)
		}
		if !strings.Contains(fmt.Sprint(report.Causes[3]), "too old") {
			t.Errorf("the cause is %v", report.Causes[3])
		}
		n.expectPaths(t, 0, bucketsPath)
	})
}

func TestMergedGetsWorkWithTheOldestServers(t *testing.T) {
	db := recordsDatabase()
	oldest := after(time.Millisecond, onRoute(answerPath, honest, refusing(404)))
	synctest.Test(t, func(t *testing.T) {
		n := newNetwork(t, db, db.all(oldest))
		client := n.client(t, true)
		var all sync.WaitGroup
		for record := 1; record <= 4; record++ {
			all.Go(func() {
				if got, report, err := client.Get(t.Context(), record); !bytes.Equal(got, records[record]) || report.Silent != nil {
					t.Errorf("record %d gave %q, %+v, %v", record, got, report, err)
				}
			})
			synctest.Wait()
		}
		all.Wait()
		n.expectPaths(t, 0, answerPath, answersPath, answerPath, answerPath, answerPath)
	})
}
