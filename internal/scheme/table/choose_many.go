package table

import (
	"fmt"
	"math/big"

	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// MaxKeysPerCall is the most keys for which blocks can be sized. It is about what all the bucketed
// queries of one call can fetch.
const MaxKeysPerCall = 500_000

// CheckKeysPerCall refuses a number of keys that [Choose] does not take. The error uses name for it.
func CheckKeysPerCall(name string, keys int) error {
	if keys < 0 || keys > MaxKeysPerCall {
		return fmt.Errorf("%s is %d, and must be a number of keys, from 0 to %d", name, keys, MaxKeysPerCall)
	}
	return nil
}

const (
	// A bucketed pass adds each row to several sums, so it gains from whole cache lines sooner than
	// an ordinary pass does.
	minAlignedForMany = 256

	// At this depth the roots take two bytes for each block, about as much as the boundaries. Each
	// level less would nearly double the manifest.
	shallowDepth = 4

	// Each size that is tried is larger than the last by this fraction of it.
	stepDivisor = 32

	// trafficExponent weighs a call's traffic against the sizes of the share and the manifest. To
	// double either of them, a choice must divide the traffic by 2^(1/8), which saves 8%.
	trafficExponent = 8
)

// forManyKeys returns the best sizes for calls of that many keys, which may be those for one key.
//
// A bucketed query uploads a few bits for each row, however many keys it has, and downloads more than
// a block for each key. Smaller blocks therefore pay, until the upload and their paths outweigh the gain.
func forManyKeys(forOne Sizes, totals entries.Totals, keys int) Sizes {
	best, bestScore := forOne, score(forOne, keys)
	toBeat, _ := trafficRange(forOne, totals, keys)
	for _, candidate := range smallerBlocks(forOne, totals) {
		if !buckets.Choose(candidate.Shape, keys).Bucketed {
			continue // each key has its own query, and forOne is made for those
		}
		if _, most := trafficRange(candidate, totals, keys); most >= toBeat {
			continue
		}
		if s := score(candidate, keys); s.Cmp(bestScore) < 0 {
			best, bestScore = candidate, s
		}
	}
	return best
}

// smallerBlocks lists sizes with smaller blocks than forOne has, and which are within the format's
// limits however the entries pack.
func smallerBlocks(forOne Sizes, totals entries.Totals) (candidates []Sizes) {
	for target := int64(max(totals.Longest, 1)); target < forOne.room(); target += max(target/stepDivisor, 1) {
		room := wholeEntries(totals, target)
		deepest := depthFor(estimateBlocks(totals, room), room)
		for depth := min(shallowDepth, deepest); depth <= deepest; depth++ {
			s, err := sizesFor(forOne.Set, totals, room, depth, minAlignedForMany)
			if err != nil || s.Symbol >= forOne.Symbol {
				continue
			}
			if _, most := blockRange(totals, s.room()); most <= layout.MaxBlocks {
				candidates = append(candidates, s)
			}
		}
	}
	return candidates
}

// score returns traffic^trafficExponent · share · manifest, of which less is better. It is an exact
// integer, so that every platform makes the same choice.
func score(s Sizes, keys int) *big.Int {
	product := big.NewInt(buckets.Choose(s.Shape, keys).Bytes())
	product.Exp(product, big.NewInt(trafficExponent), nil)
	product.Mul(product, big.NewInt(s.ShareBytes()))
	return product.Mul(product, big.NewInt(s.ManifestBytes()))
}

// trafficRange returns what a call moves if the entries pack as well as they can and as badly, with the
// smaller first. Either may be the smaller, because the number of blocks can change the client's plan.
func trafficRange(s Sizes, totals entries.Totals, keys int) (least, most int64) {
	traffic := func(blocks int64) int64 {
		return buckets.Choose(s.withBlocks(min(blocks, layout.MaxBlocks)), keys).Bytes()
	}
	fewestBlocks, mostBlocks := blockRange(totals, s.room())
	tight, loose := traffic(fewestBlocks), traffic(mostBlocks)
	return min(tight, loose), max(tight, loose)
}

// blockRange bounds the number of blocks that the entries fill, in any order.
func blockRange(totals entries.Totals, room int64) (fewest, most int64) {
	if totals.Bytes <= room || haveOneSize(totals) {
		exact := estimateBlocks(totals, room)
		return exact, exact
	}
	// Two adjacent blocks together hold more than one block's room, and each block wastes less than
	// the longest entry.
	byPairs := 2*totals.Bytes/room + 1
	byWaste := totals.Bytes/(room-int64(totals.Longest)+1) + 1
	return totals.Bytes / room, min(byPairs, byWaste, totals.Count)
}
