package buckets

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomChoices stands for ideal hashes.
func randomChoices(rng *rand.Rand, items, perHash int) []Choices {
	choices := make([]Choices, items)
	for item := range choices {
		for hash := range Hashes {
			choices[item][hash] = uint32(hash*perHash + rng.IntN(perHash))
		}
	}
	return choices
}

// meetsHall tries every set of items, and reports whether each has at least as many buckets as items.
// By Hall's theorem, that is when a matching exists. There may be up to 64 buckets.
func meetsHall(choices []Choices) bool {
	bucketsOf := make([]uint64, 1, 1<<len(choices)) // by set of items
	for _, item := range choices {
		var own uint64
		for _, bucket := range item {
			own |= 1 << bucket
		}
		for _, others := range bucketsOf {
			set := uint(len(bucketsOf))
			if bits.OnesCount64(others|own) < bits.OnesCount(set) {
				return false
			}
			bucketsOf = append(bucketsOf, others|own)
		}
	}
	return true
}

// hasFullFlow decides the same by depth-first search, which can take long lists.
func hasFullFlow(choices []Choices, buckets int) bool {
	holder := slices.Repeat([]int{-1}, buckets)
	visited := make([]bool, buckets)
	var place func(item int) bool
	place = func(item int) bool {
		for _, bucket := range choices[item] {
			if visited[bucket] {
				continue
			}
			visited[bucket] = true
			if holder[bucket] < 0 || place(holder[bucket]) {
				holder[bucket] = item
				return true
			}
		}
		return false
	}
	for item := range choices {
		clear(visited)
		if !place(item) {
			return false
		}
	}
	return true
}

// checkMatch checks that Match succeeds exactly if a matching exists, and that it then returns one.
func checkMatch(t *testing.T, choices []Choices, buckets int, exists bool) {
	t.Helper()
	itemIn, ok := Match(choices, buckets)
	if ok != exists {
		t.Fatalf("Match reports %v for %v", ok, choices)
	}
	if !ok {
		return
	}
	if len(itemIn) != buckets {
		t.Fatalf("got %d buckets, want %d", len(itemIn), buckets)
	}
	placed := make([]int, len(choices))
	for bucket, item := range itemIn {
		if item == Empty {
			continue
		}
		if !slices.Contains(choices[item][:], uint32(bucket)) {
			t.Fatalf("item %d is in bucket %d, and its choices are %v", item, bucket, choices[item])
		}
		placed[item]++
	}
	for item, times := range placed {
		if times != 1 {
			t.Fatalf("item %d is in %d buckets", item, times)
		}
	}
}

func TestMatchFailsOnlyIfNoMatchingExists(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct{ items, perHash, trials int }{
		{8, 2, 2000}, {12, 3, 1000}, {63, 16, 500}, {300, 77, 200}, {2000, 512, 40},
	} {
		if testing.Short() && c.items > 300 {
			continue
		}
		buckets := Hashes * c.perHash
		failures := 0
		for range c.trials {
			choices := randomChoices(rng, c.items, c.perHash)
			exists := hasFullFlow(choices, buckets)
			if c.items <= 12 && exists != meetsHall(choices) {
				t.Fatalf("the two references disagree on %v", choices)
			}
			checkMatch(t, choices, buckets, exists)
			if !exists {
				failures++
			}
		}
		if failures == 0 || failures == c.trials {
			t.Errorf("%+v: %d failures, so only one outcome was tested", c, failures)
		}
	}
}

func TestMatchAtTheEdges(t *testing.T) {
	same := Choices{0, 10, 20, 30}
	for items := range 7 {
		checkMatch(t, slices.Repeat([]Choices{same}, items), 40, items <= Hashes)
	}
}

// Item i takes bucket i, and could take bucket i+1. One more item, which can take only bucket 0, moves
// them all. A second cannot be placed.
func TestMatchFollowsAChainOfAnyLength(t *testing.T) {
	var choices []Choices
	for i := range uint32(MaxMatched - 1) {
		choices = append(choices, Choices{i, i, i, i + 1})
	}
	choices = append(choices, Choices{})
	checkMatch(t, choices, MaxMatched+1, true)
	checkMatch(t, append(choices, Choices{}), MaxMatched+1, false)
}

func TestRealListsMatch(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, count := range []int{1, 21, 300, 3000, MaxMatched} {
		for _, list := range listsOf(rng, count) {
			header := Header{Seed: randomSeed(rng), PerHash: PerHash(count)}
			checkMatch(t, NewHasher(header).ChoicesOf(list.items), header.Buckets(), true)
		}
	}
}
