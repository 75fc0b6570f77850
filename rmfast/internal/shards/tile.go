package shards

import (
	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/overlap"
)

// overlapError describes an overlap that overlap.Finder.Find reported between slices first and
// second. written and read name the two kinds of slice, and count is the number that are
// written.
func (c *Code) overlapError(written string, first, count int, read string, second int) error {
	other := written
	if second >= count {
		other, second = read, second-count
	}
	return c.Errorf("cannot write %s %d, which overlaps %s %d: the code is not systematic, so give the %d data slices and the %d shards each its own memory",
		written, first, other, second, c.K, c.N())
}

// maxTileBytes is the usual limit on the width of a tile. It is long enough for the hardware
// prefetcher to detect that a shard is being read in order.
const maxTileBytes = 4 << 10

// TileBytes returns how much of each shard to take at once, so that all of them fit in half of L2.
func (c *Code) TileBytes() int {
	fits := wholeLines(backend.L2 / 2 >> c.M)
	return min(max(fits, scratch.Line), maxTileBytes)
}

// wholeLines rounds a size down to cache lines.
func wholeLines(bytes int) int { return bytes - bytes%scratch.Line }

// tileBytes returns a tile width at which the rows that several sums read stay in L1. A plan
// with a single step reads no row twice, and can take wider tiles.
func (p *recovery) tileBytes() int {
	if len(p.steps) <= 1 || len(p.mixed.steps) == 1 && hasMixRuns() {
		return 8 * maxTileBytes // limited only to keep each call into assembly short
	}
	return maxTileBytes
}

// worthBypassing reports whether results should bypass the caches. They should if the shards
// are together far larger than the cache, since an ordinary store would fetch each line only
// to overwrite it. With vectors of half a line, bypassing is slower than L3, so the shards
// must outgrow that too.
func worthBypassing(shards, size int) bool {
	shards = max(shards, 1)
	if vectorsAreHalfLines() && size <= backend.L3/2/shards {
		return false
	}
	return size >= 4*backend.L2/shards
}

func vectorsAreHalfLines() bool { return runVectorBytes() == scratch.Line/2 }

// areAligned reports whether every shard starts on a cache line.
func areAligned(shards [][]byte) bool {
	var addresses uintptr
	for _, shard := range shards {
		addresses |= overlap.Address(shard)
	}
	return addresses%scratch.Line == 0
}

// areCrowded reports whether more shards start in one set of the L1 cache than it is sure to hold.
func areCrowded(shards [][]byte) bool {
	const sets, ways = 64, 8
	var inSet [sets]uint8
	for _, shard := range shards {
		count := &inSet[overlap.Address(shard)/scratch.Line%sets]
		*count++
		if *count > ways {
			return true
		}
	}
	return false
}

// A workspace is the working memory of EncodeShards and DecodeShards.
type workspace struct {
	temps, gaps, marks, lane scratch.Buffer[byte]

	erased   []byte // 1 for each shard that is missing or was found corrupt
	missing  []int  // the same shards, as a list
	recovery recovery

	encodeOverlaps, decodeOverlaps overlap.Finder
}

var workspaces scratch.Pool[workspace]

// zeros backs the zeroRow bank.
var zeros [maxTileBytes]byte
