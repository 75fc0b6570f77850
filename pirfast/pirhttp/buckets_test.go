package pirhttp

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"net/http"
	"reflect"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/pirfast"
)

// A list of longList keys takes buckets on a replicated table of tableEntries, and fits in one ordinary
// request. A coded table needs a list that is twice as long.
const (
	tableEntries = 4000
	longList     = 256
)

// differentLists returns lists of one length that have little else in common.
func differentLists(db database, length int) map[string][]string {
	// A table is sorted by these hashes, so neighbours share blocks and rows.
	sorted := numbers(0, 1, db.entries)
	hashes := map[string][sha256.Size]byte{}
	for _, key := range sorted {
		hashes[key] = sha256.Sum256([]byte(key))
	}
	slices.SortFunc(sorted, func(a, b string) int {
		first, second := hashes[a], hashes[b]
		return bytes.Compare(first[:], second[:])
	})
	return map[string][]string{
		"half absent": numbers(0, 2*db.entries/length, length),
		"all absent":  numbers(db.entries, 1, length),
		"all equal":   numbers(7, 0, length),
		"repeats":     slices.Repeat(numbers(db.entries-8, 1, 16), length/16),
		"neighbours":  sorted[:length],
	}
}

func TestLongListsTakeBucketsAndLookAlike(t *testing.T) {
	for _, params := range []pirfast.Params{replicated, coded} {
		db := newTable(t, params, tableEntries)
		views, seeds := map[string]bool{}, map[[buckets.SeedBytes]byte]bool{}
		lists := differentLists(db, 2*longList)
		for name, keys := range lists {
			t.Run(fmt.Sprint(params.Order, " ", name), func(t *testing.T) {
				view, seed := viewOfLookup(t, db, nil, func(t *testing.T, client *Client) {
					db.expect(t.Context(), t, client, keys, pirfast.Faults{})
				})
				views[view] = true
				seeds[seed] = true
			})
		}
		if len(views) != 1 || len(seeds) != len(lists) {
			t.Errorf("%d lists had %d seeds, and the servers saw %v", len(lists), len(seeds), views)
		}
	}
}

// viewOfLookup returns all that the servers saw of a bucketed call, apart from its random bits, and its
// seed. It also checks that every connection was closed before anything was decoded.
func viewOfLookup(t *testing.T, db database, faulty map[int]behaviour, lookUp func(*testing.T, *Client)) (view string, seed [buckets.SeedBytes]byte) {
	synctest.Test(t, func(t *testing.T) {
		n := newNetwork(t, db, faulty)
		client := n.client(t, false)
		decodings, open := 0, 0
		client.examine = before(client.examine, func() {
			decodings++
			for p := range db.Servers() {
				open += n.seenBy(p).open
			}
		})
		lookUp(t, client)
		if decodings == 0 || open > 0 {
			t.Errorf("%d decodings found %d connections open", decodings, open)
		}
		synctest.Wait()
		for p := range db.Servers() {
			n.expectPaths(t, p, bucketsPath)
			header := must(buckets.ParseHeader(n.seenBy(p).bodies[0], db.shape()))
			view += fmt.Sprintln(n.seenBy(p).events, header.PerHash)
			seed = header.Seed
		}
	})
	return view, seed
}

func TestLiarsDoNotChangeWhatServersSeeOfBuckets(t *testing.T) {
	db := newTable(t, coded, tableEntries)
	keys := numbers(0, 15, 2*longList)
	views := map[string]bool{}
	for _, liars := range [][]int{nil, {3}, {3, 4, 5, 6, 8, 9}} {
		faulty := map[int]behaviour{0: hang}
		for _, p := range liars {
			faulty[p] = lieThroughout
		}
		view, _ := viewOfLookup(t, db, faulty, func(t *testing.T, client *Client) {
			if len(liars) < 3 {
				db.expect(t.Context(), t, client, keys, pirfast.Faults{Silent: []int{0}, Lying: liars})
			} else if values, _, err := client.Lookup(t.Context(), keys...); values != nil || !errors.Is(err, pirfast.ErrTooManyFaults) {
				t.Errorf("six liars gave %d values, %v", len(values), err)
			}
		})
		views[view] = true
	}
	if len(views) != 1 {
		t.Errorf("the servers saw %v", views)
	}
}

// rowOf finds a key's row as two colluding servers could.
func rowOf(db database, key string) int {
	queries := must(must(pirfast.NewClient(db.Manifest)).QueryKey(key)).Queries()
	for _, query := range queries {
		for i := range query {
			if difference := query[i] ^ queries[0][i]; difference != 0 {
				return 8*i + bits.TrailingZeros8(difference)
			}
		}
	}
	panic("the queries ask for no row")
}

// lieAwayFrom lies in one bucket, which cannot be that of the key.
func lieAwayFrom(db database, key string) behaviour {
	shape := db.shape()
	var items []int
	for copy := range buckets.Copies(shape) {
		items = append(items, rowOf(db, key)*buckets.Copies(shape)+copy)
	}
	return func(w http.ResponseWriter, r *http.Request, truth []byte) {
		header := must(buckets.ParseHeader(must(io.ReadAll(r.Body)), shape))
		choices := buckets.NewHasher(header).ChoicesOf(items)
		bucket := uint32(0)
		for slices.ContainsFunc(choices, func(c buckets.Choices) bool { return c[0] == bucket }) {
			bucket++
		}
		truth[int(bucket)*shape.Symbol] ^= 1
		w.Write(truth)
	}
}

func TestBucketsSurviveAFaultyServer(t *testing.T) {
	silent, lying := pirfast.Faults{Silent: []int{2}}, pirfast.Faults{Lying: []int{2}}
	for _, params := range []pirfast.Params{replicated, coded} {
		db := newTable(t, params, tableEntries)
		spread := numbers(0, 31, 2*longList)
		for name, c := range map[string]struct {
			reply behaviour
			keys  []string
			want  pirfast.Faults
		}{
			"500":                       {refusing(500), spread, silent},
			"503":                       {refusing(503), spread, silent},
			"409":                       {refusing(409), spread, silent},
			"413":                       {refusing(413), spread, silent},
			"hung":                      {hang, spread, silent},
			"lying":                     {lieThroughout, spread, lying},
			"lying in an unused bucket": {lieAwayFrom(db, "7"), numbers(7, 0, 2*longList), lying},
			"a bucket short":            {func(w http.ResponseWriter, _ *http.Request, truth []byte) { w.Write(truth[db.AnswerSize():]) }, spread, lying},
			"a byte long":               {func(w http.ResponseWriter, _ *http.Request, truth []byte) { w.Write(append(truth, 0)) }, spread, lying},
		} {
			t.Run(fmt.Sprint(params.Order, " ", name), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					n := newNetwork(t, db, map[int]behaviour{2: c.reply})
					db.expect(t.Context(), t, n.client(t, false), c.keys, c.want)
					n.expectPaths(t, 0, bucketsPath) // none of these is a reason to fall back
				})
			})
		}
	}
}

// A silent server and a liar are too many, but no value depends on the bucket with the lie.
func TestAnUnusedBucketFailsNoCall(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	synctest.Test(t, func(t *testing.T) {
		n := newNetwork(t, db, map[int]behaviour{0: refusing(503), 2: lieAwayFrom(db, "7")})
		values, report, err := n.client(t, false).Lookup(t.Context(), numbers(7, 0, 2*longList)...)
		if err != nil || !bytes.Equal(values[0], valueOf(7)) || !report.Unidentified {
			t.Errorf("got %+v, %v", report, err)
		}
	})
}

func TestMoreKeysThanTheTableHasItems(t *testing.T) {
	for _, params := range []pirfast.Params{replicated, coded} {
		db := newTable(t, params, 20)
		synctest.Test(t, func(t *testing.T) {
			n := newNetwork(t, db, nil)
			db.expect(t.Context(), t, n.client(t, false), numbers(0, 1, 2*longList), pirfast.Faults{})
			n.expectPaths(t, 0, bucketsPath)
		})
	}
}

func TestSeveralBucketedRequestsInACall(t *testing.T) {
	if testing.Short() {
		t.Skip("it needs a table of more than 16,384 items")
	}
	const entries = 300_000
	db := encodeTable(t, replicated, entries, pirfast.Table{KeysPerCall: 1000, Walk: func(visit func(key, value []byte) error) (err error) {
		for i := 0; i < entries && err == nil; i++ {
			err = visit(fmt.Append(nil, i), valueOf(i))
		}
		return err
	}})
	synctest.Test(t, func(t *testing.T) {
		n := newNetwork(t, db, map[int]behaviour{1: fromRequest(2, lieThroughout)})
		db.expect(t.Context(), t, n.client(t, false), numbers(0, 37, buckets.MaxMatched+1), pirfast.Faults{Lying: []int{1}})
		n.expectPaths(t, 0, bucketsPath, bucketsPath)
		if bodies := n.seenBy(0).bodies; len(bodies) == 2 && bytes.Equal(bodies[0][:buckets.SeedBytes], bodies[1][:buckets.SeedBytes]) {
			t.Error("two requests have the same seed")
		}
	})
}

func TestShortListsAndRecordsTakeNoBuckets(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	synctest.Test(t, func(t *testing.T) {
		n := newNetwork(t, db, nil)
		for _, count := range []int{1, 2, 20} {
			db.expect(t.Context(), t, n.client(t, false), numbers(0, 1, count), pirfast.Faults{})
		}
		n.expectPaths(t, 0, answerPath, answersPath, answersPath)
	})
	synctest.Test(t, func(t *testing.T) {
		n := newNetwork(t, recordsDatabase(), nil)
		values, _, err := n.client(t, false).Lookup(t.Context(), numbers(1, 0, longList)...)
		if !reflect.DeepEqual(values, slices.Repeat(records[1:2], longList)) || slices.Contains(n.seenBy(0).paths, bucketsPath) {
			t.Errorf("got %d values and %v, by %v", len(values), err, n.seenBy(0).paths)
		}
	})
}

// A long answer on a slow link takes many times the grace. It gets one for each part that an ordinary
// request would have had, and a server that sends less than that is given up.
func TestALongAnswerHasAGraceForEachPart(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	part := requestQueries(db.Manifest) * db.AnswerSize()
	for _, c := range []struct {
		bytesEach int
		want      pirfast.Faults
	}{{part, pirfast.Faults{}}, {part / 2, pirfast.Faults{Silent: []int{2}}}} {
		synctest.Test(t, func(t *testing.T) {
			var client *Client
			slowly := func(w http.ResponseWriter, _ *http.Request, truth []byte) {
				for piece := range slices.Chunk(truth, c.bytesEach) {
					time.Sleep(client.options.Grace * 9 / 10)
					w.Write(piece)
					if http.NewResponseController(w).Flush() != nil {
						return
					}
				}
			}
			client = newNetwork(t, db, map[int]behaviour{2: slowly}).client(t, false)
			db.expect(t.Context(), t, client, numbers(0, 1, 4*longList), c.want)
			time.Sleep(client.options.Grace) // so that the slow server sees the hang-up
		})
	}
}
