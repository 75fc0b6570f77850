package shards

import (
	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/overlap"
)

// overlapError takes the results of overlap.Finder.find, and the names of the two groups.
func (c *Code) overlapError(written string, first, count int, read string, second int) error {
	other := written
	if second >= count {
		other, second = read, second-count
	}
	return c.Errorf("cannot write %s %d, which overlaps %s %d: the code is not systematic, so give the %d data slices and the %d shards each its own memory",
		written, first, other, second, c.K, c.N())
}

// widestTile is enough of a shard for the hardware prefetcher to find the stream.
const widestTile = 4 << 10

// TileBytes is how much of each shard to take at once, so that all of them fit in half of L2.
func (c *Code) TileBytes() int {
	fits := wholeLines(backend.L2 / 2 >> c.M)
	return min(max(fits, scratch.Line), widestTile)
}

// wholeLines rounds a size down to cache lines.
func wholeLines(bytes int) int { return bytes - bytes%scratch.Line }

// tileBytes for sums keeps the rows that they share in L1. One step shares none.
func (p *recovery) tileBytes() int {
	if len(p.steps) <= 1 || len(p.mixed.steps) == 1 && hasMixRuns() {
		return 8 * widestTile // which only keeps each call short
	}
	return widestTile
}

// worthBypassing reports whether so many shards are far larger than the cache. Those that
// are written would then only be read in, to be overwritten. In half lines, stores that
// bypass it are slower than L3.
func worthBypassing(shards, size int) bool {
	shards = max(shards, 1)
	if vectorsAreHalfLines() && size <= backend.L3/2/shards {
		return false
	}
	return size >= 4*backend.L2/shards
}

func vectorsAreHalfLines() bool { return runVectorBytes() == scratch.Line/2 }

func startOnLines(shards [][]byte) bool {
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

type shardWork struct {
	tile, marks, lane scratch.Buffer[byte]

	erased   []byte // 1 for each shard that is missing or was found corrupt
	recovery recovery

	encodeOverlaps, decodeOverlaps overlap.Finder
}

var shardPool scratch.Pool[shardWork]

// zeros is a row of the widest tile.
var zeros [widestTile]byte
