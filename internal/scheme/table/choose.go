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

	minAlignedForOne = 1 << 10
)

// Sizes are a table's shape and the depth of its trees.
type Sizes struct {
	layout.Shape
	Depth int
}

// Choose returns the sizes with about the least traffic for a call of that many keys, where 0 means 1.
// keysPerCall must have passed [CheckKeysPerCall]. The count of blocks is an estimate, since only packing
// the entries gives the real one.
func Choose(set schedule.ParameterSet, totals entries.Totals, keysPerCall int) (Sizes, error) {
	room := roomForEntries(set, totals)
	depth := depthFor(estimateBlocks(totals, room), room)
	forOne, err := sizesFor(set, totals, room, depth, minAlignedForOne)
	if err != nil || keysPerCall <= 1 {
		return forOne, err
	}
	return forManyKeys(forOne, totals, keysPerCall), nil
}

// sizesFor returns the sizes in which a block has at least that much room for entries. A symbol of
// minAligned bytes or more is rounded up, so that each row starts on a cache line.
func sizesFor(set schedule.ParameterSet, totals entries.Totals, room int64, depth int, minAligned int64) (Sizes, error) {
	symbol := room + int64(pathBytes(depth))
	if symbol >= minAligned {
		symbol += -symbol & (scratch.Line - 1)
	}
	blocks := estimateBlocks(totals, symbol-int64(pathBytes(depth)))
	shape, err := layout.NewTableShape(set, symbol, min(blocks, layout.MaxBlocks))
	return Sizes{Shape: shape, Depth: depth}, err
}

// room returns how many bytes of each block can hold entries.
func (s Sizes) room() int64 { return int64(s.Symbol - pathBytes(s.Depth)) }

// withBlocks returns the shape as it would be if packing gave that many blocks.
func (s Sizes) withBlocks(blocks int64) layout.Shape {
	shape := s.Shape
	shape.Blocks = int(blocks)
	shape.Rows = rounding.CeilDiv(shape.Blocks, shape.BlocksInStripe)
	return shape
}

// roomForEntries returns how many bytes of each block should hold entries, for calls of one key.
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
	return wholeEntries(totals, room)
}

// wholeEntries rounds room up to a whole number of entries, if they all have one size.
func wholeEntries(totals entries.Totals, room int64) int64 {
	if !haveOneSize(totals) {
		return room
	}
	size := int64(totals.Longest)
	return rounding.CeilDiv(room, size) * size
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

// ManifestBytes estimates the size of the manifest.
func (s Sizes) ManifestBytes() int64 {
	const fields = 300 // all but the boundaries and the roots
	blocks := int64(s.Blocks)
	boundaries := blocks * 3 / 2
	roots := rounding.CeilDiv(blocks, 1<<s.Depth)
	return fields + int64(base64.StdEncoding.EncodedLen(int(boundaries+roots*sha256.Size)))
}
