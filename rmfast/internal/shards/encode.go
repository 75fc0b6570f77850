package shards

import "github.com/rmpir/rmpir/internal/scratch"

// EncodeShards takes K data slices to N shards. All have the same size.
func (c *Code) EncodeShards(shards, data [][]byte) error {
	size := len(data[0])
	work := shardPool.Get()
	defer shardPool.Put(work)
	if p, other, found := work.encodeOverlaps.Find(shards, data, size); found {
		return c.overlapError("shard", p, len(shards), "data slice", other)
	}
	var t tile
	step := c.TileBytes()
	t.banks[inputs].list = data
	t.banks[outputs].list = shards
	t.banks[temps] = newTile(&work.tile, c.N(), min(step, size))
	t.bypass = worthBypassing(c.N(), size) && startOnLines(shards)
	// Sixteen shards are quickest in one pass, if the cache or the write buffers can take them all.
	atOnce := c.M == runStages && size >= scratch.Line && !areCrowded(shards)
	if t.bypass {
		atOnce = c.M == runStages && runVectorBytes() == scratch.Line
	}
	for range t.each(size, step, true) {
		c.evaluate(&t, atOnce)
	}
	return nil
}
