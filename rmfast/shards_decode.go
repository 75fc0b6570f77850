package rmfast

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/kernel"
)

// DecodeShards recovers data from shards, of which the nil or empty ones are missing,
// and lists the corrupt ones in ascending order. It succeeds whenever
// missing + 2·corrupt < D. It changes no shard, and it is an error if a data
// slice overlaps any other slice. Each shard must be at its own index: in another
// order they can be the shards of other data, and decode to that with no error.
//
// For m <= 10 it also succeeds with D or more missing, if the rest still
// determine the data. It must then trust the rest: an inconsistency gives
// [ErrUncorrectable], and corruption may go unseen.
func (c *Code) DecodeShards(data, shards [][]byte) (corrupt []int, err error) {
	size, err := c.shardSize(data, shards, true)
	if err != nil {
		return nil, err
	}
	work := shardPool.Get()
	defer shardPool.Put(work)
	if i, other, found := work.decodeOverlaps.find(data, shards, size); found {
		return nil, c.overlapError("data slice", i, len(data), "shard", other)
	}
	missing := work.markMissing(shards, size)
	if !work.recovery.prepare(c, nil, work.erased, c.N()) {
		return nil, ErrUncorrectable
	}

	var t tile
	step := c.tileBytes()
	spare := newTile(&work.tile, c.N(), min(step, size))
	t.banks[temps] = spare
	t.banks[inputs] = rows{list: shards, gaps: work.erased, matrix: spare.matrix, stride: spare.stride}
	wrong := 0
	for range t.each(size, step, true) {
		for { // again, each time that more shards are erased
			t.banks[outputs] = spare
			work.recovery.run(&t)
			t.banks[outputs] = rows{list: data}
			c.interpolate(&t)
			lane, found := c.inconsistentLane(c.matrix(&t))
			if !found {
				break
			}
			exposed := work.exposeCorrupt(c, shards, t.start+lane/8, lane%8)
			wrong += exposed
			if exposed == 0 || missing+2*wrong >= c.D() {
				return nil, ErrUncorrectable
			}
			work.recovery.prepare(c, nil, work.erased, c.N())
		}
	}

	for p, shard := range shards {
		if !isMissing(shard, size) && work.erased[p] == 1 {
			corrupt = append(corrupt, p)
		}
	}
	return corrupt, nil
}

// isMissing takes a shard that is empty or has the size of the data. If the data is empty too, only nil is missing.
func isMissing(shard []byte, size int) bool { return shard == nil || len(shard) < size }

func (w *shardWork) markMissing(shards [][]byte, size int) (missing int) {
	w.erased = w.marks.Take(len(shards))
	clear(w.erased)
	for p, shard := range shards {
		if isMissing(shard, size) {
			w.erased[p] = 1
			missing++
		}
	}
	return missing
}

// inconsistentLane finds a column of coefficients whose degree is too high.
func (c *Code) inconsistentLane(tile kernel.Matrix) (lane int, found bool) {
	for x := range tile.Rows {
		if bits.OnesCount(uint(x)) <= c.r {
			continue
		}
		if row := tile.Row(x); string(row) != string(zeros[:len(row)]) {
			for bitvec.Get(row, lane) == 0 {
				lane++
			}
			return lane, true
		}
	}
	return 0, false
}

// exposeCorrupt decodes one lane by majority logic, erases the shards that are
// wrong in it, and counts them.
func (w *shardWork) exposeCorrupt(c *Code, shards [][]byte, offset, bit int) (exposed int) {
	buffer := w.lane.Take(3 * c.wordBytes)
	clear(buffer)
	word, erased, msg := buffer[:c.wordBytes], buffer[c.wordBytes:2*c.wordBytes], buffer[2*c.wordBytes:][:c.msgBytes]
	for p, shard := range shards {
		bitvec.Xor(erased, p, w.erased[p])
		if w.erased[p] == 0 {
			bitvec.Xor(word, p, shard[offset]>>bit&1)
		}
	}
	exposed, err := c.DecodeErasures(msg, word, erased)
	if err != nil {
		return 0
	}
	c.Encode(word, msg)
	for p, shard := range shards {
		if w.erased[p] == 0 {
			w.erased[p] = bitvec.Get(word, p) ^ shard[offset]>>bit&1
		}
	}
	return exposed
}
