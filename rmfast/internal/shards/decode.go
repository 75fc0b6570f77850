package shards

import (
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// DecodeShards undoes EncodeShards, and lists the corrupt shards. Each shard must be missing,
// or as long as a data slice.
func (c *Code) DecodeShards(data, shards [][]byte) (corrupt []int, err error) {
	size := len(data[0])
	work := workspaces.Get()
	defer workspaces.Put(work)
	if i, other, found := work.decodeOverlaps.Find(data, shards, size); found {
		return nil, c.overlapError("data slice", i, len(data), "shard", other)
	}
	missing := work.markMissing(shards, size)
	if !work.planRecovery(c) {
		return nil, rm.ErrUncorrectable
	}

	var t tile
	present := &t.banks[inputs]
	present.list, present.gaps = shards, work.erased
	wrong := 0
	for range t.each(size, c.TileBytes()) {
		c.takeButterflyTemps(&t, &work.temps)
		present.matrix, present.stride = t.banks[temps].matrix, t.banks[temps].stride
		if c.needsSecondRows(&t) {
			present.takeTemps(&work.gaps, c.N(), t.width)
		}
		results := &t.banks[outputs]
		results.matrix, results.stride = present.matrix, present.stride
		for { // repeat the tile whenever more shards turn out to be corrupt
			results.list = nil // so that the missing shards go to the gaps
			work.recovery.run(&t)
			results.list = data
			c.interpolate(&t)
			lane, found := c.inconsistentLane(&t)
			if !found {
				break
			}
			exposed := work.exposeCorrupt(c, shards, t.start+lane/8, lane%8)
			wrong += exposed
			if exposed == 0 || missing+2*wrong >= c.D() {
				return nil, rm.ErrUncorrectable
			}
			work.planRecovery(c)
		}
	}

	for p, shard := range shards {
		if !isMissing(shard, size) && work.erased[p] == 1 {
			corrupt = append(corrupt, p)
		}
	}
	return corrupt, nil
}

// isMissing reports whether a shard is missing, given the size of a data slice. An empty shard
// is missing, unless the size is zero: then only nil is.
func isMissing(shard []byte, size int) bool { return shard == nil || len(shard) < size }

func (w *workspace) markMissing(shards [][]byte, size int) (missing int) {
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

// planRecovery plans for the erased shards, and reports whether the others determine them.
func (w *workspace) planRecovery(c *Code) bool {
	w.missing = w.missing[:0]
	for p, erased := range w.erased {
		if erased == 1 {
			w.missing = append(w.missing, p)
		}
	}
	return w.recovery.prepare(c, nil, &loss{missing: w.missing, wanted: w.missing})
}

// inconsistentLane finds a column of coefficients whose degree is too high.
func (c *Code) inconsistentLane(t *tile) (lane int, found bool) {
	for x := range c.N() {
		if weight(x) <= c.R {
			continue
		}
		if row := t.temp(x); string(row) != string(zeros[:len(row)]) {
			for bitvec.Get(row, lane) == 0 {
				lane++
			}
			return lane, true
		}
	}
	return 0, false
}

// exposeCorrupt decodes one lane by majority logic, and marks the shards that are wrong in
// that lane as erased. It returns their number, or 0 if the lane cannot be decoded.
func (w *workspace) exposeCorrupt(c *Code, shards [][]byte, offset, bit int) (exposed int) {
	buffer := w.lane.Take(3 * c.WordBytes)
	clear(buffer)
	word, erased, msg := buffer[:c.WordBytes], buffer[c.WordBytes:2*c.WordBytes], buffer[2*c.WordBytes:][:c.MsgBytes]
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
