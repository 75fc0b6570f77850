package rmfast

import (
	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/scratch"
)

// Shards are byte slices of one length, one for each point. Every bit position, a
// lane, is a codeword of its own, so a step on a bit becomes an XOR of slices. The
// coders take a tile of all the shards at a time, which stays in cache:
//
//	           tile 0     tile 1
//	shard 0  |..........|....x.....|...
//	shard 1  |..........|....x.....|...     x: the bits of one lane
//	  ...

func (c *Code) shardSize(data, shards [][]byte, mayBeMissing bool) (int, error) {
	if len(data) != c.k || len(shards) != c.N() || c.isZero() {
		return 0, c.errorf("needs %d data slices and %d shards, not %d and %d", c.k, c.N(), len(data), len(shards))
	}
	size := len(data[0])
	for i, d := range data {
		if len(d) != size {
			return 0, c.errorf("needs equal lengths, but data slice 0 has %d bytes and data slice %d has %d", size, i, len(d))
		}
	}
	for p, shard := range shards {
		if len(shard) != size && !(mayBeMissing && len(shard) == 0) {
			return 0, c.errorf("needs equal lengths, but the data slices have %d bytes and shard %d has %d", size, p, len(shard))
		}
	}
	return size, nil
}

// overlapError takes the results of overlapFinder.find, and the names of the two groups.
func (c *Code) overlapError(written string, first, count int, read string, second int) error {
	other := written
	if second >= count {
		other, second = read, second-count
	}
	return c.errorf("cannot write %s %d, which overlaps %s %d: the code is not systematic, so give the %d data slices and the %d shards each its own memory",
		written, first, other, second, c.k, c.N())
}

// widestTile is enough of a shard for the hardware prefetcher to find the stream.
const widestTile = 4 << 10

// tileBytes is how much of each shard to take at once, so that all of them fit in half of L2.
func (c *Code) tileBytes() int {
	fits := wholeLines(backend.L2 / 2 >> c.m)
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
		addresses |= addressOf(shard)
	}
	return addresses%scratch.Line == 0
}

// areCrowded reports whether more shards start in one set of the L1 cache than it is sure to hold.
func areCrowded(shards [][]byte) bool {
	const sets, ways = 64, 8
	var inSet [sets]uint8
	for _, shard := range shards {
		count := &inSet[addressOf(shard)/scratch.Line%sets]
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

	encodeOverlaps, decodeOverlaps overlapFinder
}

var shardPool scratch.Pool[shardWork]

// zeros is a row of the widest tile.
var zeros [widestTile]byte
