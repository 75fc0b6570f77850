package table

import (
	"fmt"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/calllimit"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

var (
	fourServers = schedule.Fewest(0, 1, 1, 0)
	someSets    = []schedule.ParameterSet{fourServers, example1, schedule.Fewest(2, 1, 0, 0), schedule.Fewest(1, 3, 1, 0)}
	someCalls   = []int{2, 3, 10, 16, 17, 20, 25, 40, 100, 300, 1000, 3000, 16_385, 100_000, MaxKeysPerCall}

	// tenMillion has values of one byte and of two, in equal numbers.
	tenMillion = entries.Totals{Count: 10_000_000, Bytes: 185_000_000, Longest: entries.Size(2)}
)

func mustChoose(t *testing.T, set schedule.ParameterSet, totals entries.Totals, keys int) Sizes {
	t.Helper()
	sizes, err := Choose(set, totals, keys)
	if err != nil {
		t.Fatal(err)
	}
	return sizes
}

func TestThreeHundredKeysAmongTenMillionMoveLittle(t *testing.T) {
	call := CallOf(mustChoose(t, fourServers, tenMillion, 300).Shape, 300)
	if call.Keys != 300 || call.Bytes() > 2_000_000 {
		t.Errorf("got %+v", call)
	}
}

// Operators who encode one list separately must get the same shares, on any platform. The choice
// depends on buckets.Choose, so a change there can show here.
func TestTheChoiceDoesNotChange(t *testing.T) {
	for _, c := range []struct {
		set                 schedule.ParameterSet
		keys, symbol, depth int
	}{
		{fourServers, 0, 7040, 6},
		{fourServers, 1, 7040, 6},
		{fourServers, 10, 7040, 6},
		{fourServers, 30, 1536, 7},
		{fourServers, 300, 768, 5},
		{fourServers, 3000, 320, 4},
		{fourServers, 100000, 248, 4},
		{example1, 10, 3648, 7},
		{example1, 30, 3648, 7},
		{example1, 300, 576, 4},
		{example1, 3000, 320, 4},
		{example1, 100000, 236, 4},
	} {
		if got := mustChoose(t, c.set, tenMillion, c.keys); got.Symbol != c.symbol || got.Depth != c.depth {
			t.Errorf("%+v: got symbols of %d bytes, at depth %d", c, got.Symbol, got.Depth)
		}
	}
}

// A list gives the size of each entry, in order.
type list []int

func (l list) totals() entries.Totals {
	totals := entries.Totals{Count: int64(len(l))}
	for _, size := range l {
		totals.Bytes += int64(size)
		totals.Longest = max(totals.Longest, size)
	}
	return totals
}

// blocks counts the blocks that a Builder would fill.
func (l list) blocks(room int64) int64 {
	blocks, left := int64(1), room
	for _, size := range l {
		if int64(size) > left {
			blocks++
			left = room
		}
		left -= int64(size)
	}
	return blocks
}

func someLists() map[string]list {
	rng := backendtest.NewRand(1)
	lists := map[string]list{}
	for name, valueBytes := range map[string]func(i int) int{
		"empty values": func(int) int { return 0 },
		"one size":     func(int) int { return 100 },
		"short":        func(int) int { return 1 + rng.IntN(2) },
		"ragged":       func(int) int { return rng.IntN(200) },
		"alternating":  func(i int) int { return i % 2 * 300 },
		"some long":    func(i int) int { return i % 20 / 19 * 400 },
		"one long":     func(i int) int { return max(1-i, 0) * entries.MaxValue },
	} {
		for _, count := range []int{0, 1, 2, 30, 1000, 5000, 100_000} {
			l := make(list, count)
			for i := range l {
				l[i] = entries.Size(valueBytes(i))
			}
			lists[fmt.Sprint(name, " ", count)] = l
		}
	}
	return lists
}

func TestSizingForACallNeverMakesItMoveMore(t *testing.T) {
	changed := 0
	for name, l := range someLists() {
		totals := l.totals()
		for _, set := range someSets {
			forOne := mustChoose(t, set, totals, 1)
			before := forOne.withBlocks(l.blocks(forOne.room()))
			for _, keys := range someCalls {
				sizes := mustChoose(t, set, totals, keys)
				if sizes == forOne {
					continue
				}
				changed++
				blocks := l.blocks(sizes.room())
				plan := buckets.Choose(sizes.withBlocks(blocks), keys)
				fewest, most := blockRange(totals, sizes.room())
				for fault, found := range map[string]bool{
					"the call moves no less":             plan.Bytes() >= buckets.Choose(before, keys).Bytes(),
					"a small block has unusable room":    haveOneSize(totals) && sizes.Symbol < 256 && sizes.room()%int64(totals.Longest) != 0,
					"the call takes no buckets":          !buckets.Choose(sizes.Shape, keys).Bucketed,
					"the blocks are no smaller":          sizes.Symbol >= forOne.Symbol,
					"the longest entry does not fit":     sizes.room() < int64(totals.Longest),
					"rows do not start on a cache line":  sizes.Symbol >= 256 && sizes.Symbol%64 != 0,
					"the blocks are outside their range": blocks < fewest || blocks > most,
				} {
					if found {
						t.Fatalf("%s, %d keys: %s: %+v", name, keys, fault, sizes)
					}
				}
			}
		}
	}
	if changed < 100 {
		t.Errorf("only %d choices differ from that for one key", changed)
	}
}

// The totals do not say how well ragged entries will pack, so a gain must hold at both extremes.
func TestTheGainDoesNotDependOnHowEntriesPack(t *testing.T) {
	rng := backendtest.NewRand(2)
	for range 3000 {
		count := int64(1000 << rng.IntN(16))
		mean := entries.Size(rng.IntN(100))
		totals := entries.Totals{Count: count, Bytes: count * int64(mean), Longest: mean + 1<<rng.IntN(13)}
		set, keys := someSets[rng.IntN(len(someSets))], 10+rng.IntN(10<<rng.IntN(10))
		forOne, sizes := mustChoose(t, set, totals, 1), mustChoose(t, set, totals, keys)
		if sizes == forOne {
			continue
		}
		tightest, _ := blockRange(totals, forOne.room())
		_, loosest := blockRange(totals, sizes.room())
		before := buckets.Choose(forOne.withBlocks(tightest), keys).Bytes()
		after := buckets.Choose(sizes.withBlocks(loosest), keys).Bytes()
		if after >= before {
			t.Fatalf("%+v: %d keys could move %d bytes in place of %d", totals, keys, after, before)
		}
	}
}

func TestTheShareAndTheManifestDoubleOnlyForARealGain(t *testing.T) {
	for _, set := range someSets {
		forOne := mustChoose(t, set, tenMillion, 1)
		for _, keys := range someCalls {
			sizes := mustChoose(t, set, tenMillion, keys)
			doubled := sizes.ShareBytes() >= 2*forOne.ShareBytes() || sizes.ManifestBytes() >= 2*forOne.ManifestBytes()
			before, after := buckets.Choose(forOne.Shape, keys).Bytes(), buckets.Choose(sizes.Shape, keys).Bytes()
			if doubled && 100*after > 92*before {
				t.Errorf("%d keys move %d bytes in place of %d: %+v", keys, after, before, sizes)
			}
		}
	}
}

func TestSmallerBlocksStayWithinTheLimits(t *testing.T) {
	for _, count := range []int64{3_000_000, 100_000_000, entries.MaxEntries} {
		for _, longest := range []int{entries.Size(1), entries.Size(2), entries.Size(1000)} {
			totals := entries.Totals{Count: count, Bytes: count * int64(entries.Size(1)), Longest: longest}
			for _, keys := range someCalls {
				sizes := mustChoose(t, fourServers, totals, keys)
				room := sizes.room()
				worst := min(2*totals.Bytes/room, totals.Bytes/(room-int64(longest)+1))
				if haveOneSize(totals) {
					worst = count / (room / int64(longest))
				}
				if worst > layout.MaxBlocks || sizes.Depth > maxDepth || sizes.ManifestBytes() > 10<<20 {
					t.Errorf("%+v, %d keys: up to %d blocks: %+v", totals, keys, worst, sizes)
				}
			}
		}
	}
}

func TestACallHasNoMoreKeysThanAClientHolds(t *testing.T) {
	shape := mustChoose(t, example1, tenMillion, 1).Shape
	if got, want := CallOf(shape, MaxKeysPerCall).Keys, calllimit.MaxKeys(shape); got != want {
		t.Errorf("got %d keys, want %d", got, want)
	}
	want := Call{Keys: 1, Up: 15 * int64(shape.QueryBytes()), Down: 15 * int64(shape.AnswerBytes())}
	if got := CallOf(shape, 0); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
