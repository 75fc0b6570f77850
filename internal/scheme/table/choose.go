package table

import (
	"crypto/sha256"
	"encoding/base64"
	"math"
	"math/bits"

	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/internal/scratch"
)

const (
	// Each added level of the trees halves the number of roots in the manifest, and adds a hash to
	// every block.
	fewRoots = 512 // this many roots take 22 kB, which is not worth another level
	maxDepth = 8

	// maxTreeBytes bounds the blocks of one tree, which are held until it is complete.
	maxTreeBytes = 16 << 20
)

// Choose returns the shape with about the least traffic. Its count of blocks is
// an estimate, since only packing the entries gives the real one.
func Choose(set schedule.ParameterSet, totals entries.Totals) (layout.Shape, error) {
	shape, _, err := choose(set, totals)
	return shape, err
}

func choose(set schedule.ParameterSet, totals entries.Totals) (shape layout.Shape, depth int, err error) {
	room := roomForEntries(set, totals)
	depth = depthFor(estimateBlocks(totals, room), room)
	symbol := room + int64(pathBytes(depth))
	if symbol >= 1<<10 { // start each row on a cache line
		symbol += -symbol & (scratch.Line - 1)
	}
	blocks := estimateBlocks(totals, symbol-int64(pathBytes(depth)))
	shape, err = layout.NewTableShape(set, symbol, min(blocks, layout.MaxBlocks))
	return shape, depth, err
}

// roomForEntries returns how many bytes of each block should hold entries.
func roomForEntries(set schedule.ParameterSet, totals entries.Totals) int64 {
	// A server receives a bit for each stripe, and returns a block. An uploaded byte counts
	// double, because it must be generated at random and uplinks are slower. The cost,
	// 2·bytes/(8·BlocksInStripe·room) + room, is smallest when its two terms are equal.
	perStripe := layout.ForTable(set).BlocksInStripe
	room := int64(math.Sqrt(2 * float64(totals.Bytes) / float64(8*perStripe)))

	// Keep the number of blocks within its limit. Two adjacent blocks together hold more than one
	// block's room, and each block wastes less than the longest entry. Either fact bounds the
	// number of blocks.
	tightest := totals.Bytes/(layout.MaxBlocks-1) + 1
	longest := int64(totals.Longest)
	room = max(room, longest, min(2*tightest, tightest+longest), 1)

	if haveOneSize(totals) {
		room = rounding.CeilDiv(room, longest) * longest
	}
	return room
}

func haveOneSize(totals entries.Totals) bool {
	return totals.Count > 0 && totals.Bytes == totals.Count*int64(totals.Longest)
}

func estimateBlocks(totals entries.Totals, room int64) int64 {
	switch {
	case totals.Bytes <= room:
		return 1
	case haveOneSize(totals):
		return rounding.CeilDiv(totals.Count, room/int64(totals.Longest))
	}
	wasted := totals.Bytes / totals.Count / 2
	return rounding.CeilDiv(totals.Bytes, room-wasted)
}

func depthFor(blocks, room int64) int {
	depth := min(bits.Len64(uint64(blocks-1)/fewRoots), maxDepth)
	for depth > 0 && room<<depth > maxTreeBytes {
		depth--
	}
	return depth
}

// ManifestBytes estimates the size of the manifest for a shape from Choose.
func ManifestBytes(shape layout.Shape) int64 {
	const fields = 300 // all but the boundaries and the roots
	blocks := int64(shape.Blocks)
	boundaries := blocks * 3 / 2
	roots := rounding.CeilDiv(blocks, 1<<depthFor(blocks, int64(shape.Symbol)))
	return fields + int64(base64.StdEncoding.EncodedLen(int(boundaries+roots*sha256.Size)))
}
