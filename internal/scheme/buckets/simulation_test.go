package buckets

import (
	"encoding/binary"
	"flag"
	"math"
	"math/rand/v2"
	"testing"
)

var trialsFlag = flag.Int("trials", 0, "the seeds that TestFailuresWithTooFewBuckets tries for each list; 0 for a quick run")

func randomSeed(rng *rand.Rand) (seed [SeedBytes]byte) {
	binary.LittleEndian.PutUint64(seed[:], rng.Uint64())
	binary.LittleEndian.PutUint64(seed[8:], rng.Uint64())
	return seed
}

type itemList struct {
	name  string
	items []int
}

// listsOf returns lists of distinct items, with patterns that a weak hash would keep.
func listsOf(rng *rand.Rand, count int) []itemList {
	const stride = 1 << 16
	var consecutive, strided, random []int
	for i := range count {
		consecutive = append(consecutive, i)
		strided = append(strided, i*stride)
		random = append(random, i*stride+rng.IntN(stride))
	}
	return []itemList{{"consecutive", consecutive}, {"strided", strided}, {"random", random}}
}

// countFailures returns for how many random seeds the items have no matching.
func countFailures(rng *rand.Rand, items []int, perHash, trials int) (failures int) {
	for range trials {
		header := Header{Seed: randomSeed(rng), PerHash: perHash}
		if _, ok := Match(NewHasher(header).ChoicesOf(items), header.Buckets()); !ok {
			failures++
		}
	}
	return failures
}

// exactWithTwoBuckets returns the chance of failure under ideal hashes that have two buckets each. An item is
// then one of 16 kinds, so every list can be tried, apart from its order.
func exactWithTwoBuckets(items int) float64 {
	const kinds = 1 << Hashes
	choices := make([]Choices, 0, items)

	// failing counts the ways to complete the list with this kind and later ones, so that it has no matching.
	var failing func(kind int, list []Choices) float64
	failing = func(kind int, list []Choices) (ways float64) {
		left := items - len(list)
		if left == 0 && !hasFullFlow(list, 2*Hashes) {
			return 1
		}
		if left == 0 || kind == kinds {
			return 0
		}
		var item Choices
		for hash := range Hashes {
			item[hash] = uint32(2*hash + kind>>hash&1)
		}
		ways = failing(kind+1, list)
		for count := 1; count <= left; count++ {
			list = append(list, item)
			ways += math.Exp(logChoose(left, count)) * failing(kind+1, list)
		}
		return ways
	}
	return failing(0, choices) / math.Pow(kinds, float64(items))
}

// Five items fail only if all have the same four buckets.
func TestBoundCoversTheExactChanceForFiveItems(t *testing.T) {
	if got := exactWithTwoBuckets(5); math.Abs(got/0x1p-16-1) > 1e-9 {
		t.Errorf("counting gives %g, want 2^-16", got)
	}
	for perHash := 2; perHash <= 100; perHash++ {
		exact := math.Pow(float64(perHash), -16)
		// The bound also counts sets of four buckets that lack a hash, which makes it up to 4^4/4! times too large.
		if ratio := failureBound(5, perHash) / exact; ratio < 1 || ratio > 256.0/24 {
			t.Errorf("%d buckets for each hash: the bound is %g times the exact chance", perHash, ratio)
		}
	}
}

// With -v and -trials, this prints the table in docs/scheme.md.
func TestFailuresWithTooFewBuckets(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, c := range []struct {
		items, perHash, trials int
		slow                   bool
	}{
		{5, 2, 250_000, true},
		{7, 2, 10_000, false},
		{8, 2, 5_000, true},
		{11, 3, 5_000, false},
		{21, 6, 20_000, true},
		{29, 8, 5_000, true},
	} {
		if testing.Short() && c.slow {
			continue
		}
		if *trialsFlag > 0 {
			c.trials = *trialsFlag
		}
		bound := failureBound(c.items, c.perHash)
		if bound >= 1 {
			t.Fatalf("%+v: a bound of %g cannot be exceeded", c, bound)
		}
		failures, trials := 0, 0
		for _, list := range listsOf(rng, c.items) {
			failed := countFailures(rng, list.items, c.perHash, c.trials)
			if rate := float64(failed) / float64(c.trials); rate > bound {
				t.Errorf("%+v, %s: a rate of %g exceeds the bound of %g", c, list.name, rate, bound)
			}
			failures += failed
			trials += c.trials
		}
		t.Logf("%d items, %d buckets for each hash: %d of %d failed, or %.2g; the bound is %.2g",
			c.items, c.perHash, failures, trials, float64(failures)/float64(trials), bound)
		if failures == 0 {
			t.Errorf("%+v: no failure was seen", c)
		}
		if c.perHash == 2 {
			exact := exactWithTwoBuckets(c.items)
			t.Logf("the exact chance is %.2g", exact)
			expected := exact * float64(trials)
			if exact > bound || math.Abs(float64(failures)-expected) > 3*math.Sqrt(expected) {
				t.Errorf("%+v: %d failures, where the exact chance of %g gives %.0f", c, failures, exact, expected)
			}
		}
	}
}

// A long list fails visibly only where the bound is above 1. What can be checked there is the bound's
// assumption, that the hashes behave as ideal ones do.
func TestLongListsFailAsOftenAsWithIdealHashes(t *testing.T) {
	const items, perHash = 300, 77
	trials := 1000
	if testing.Short() {
		trials = 200
	}
	rng := rand.New(rand.NewPCG(7, 8))
	ideal := 0
	for range trials {
		if !hasFullFlow(randomChoices(rng, items, perHash), Hashes*perHash) {
			ideal++
		}
	}
	for _, list := range listsOf(rng, items) {
		failures := countFailures(rng, list.items, perHash, trials)
		t.Logf("%s: %d of %d failed, and %d with ideal hashes", list.name, failures, trials, ideal)
		if failures == 0 || math.Abs(float64(failures-ideal)) > 3*math.Sqrt(float64(failures+ideal)) {
			t.Errorf("%s: the counts are too far apart", list.name)
		}
	}
}
