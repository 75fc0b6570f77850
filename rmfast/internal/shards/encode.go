package shards

import "github.com/rmpir/rmpir/internal/scratch"

// EncodeShards encodes K data slices into N shards. All must have the same length.
func (c *Code) EncodeShards(shards, data [][]byte) error {
	size := len(data[0])
	work := workspaces.Get()
	defer workspaces.Put(work)
	if p, other, found := work.encodeOverlaps.Find(shards, data, size); found {
		return c.overlapError("shard", p, len(shards), "data slice", other)
	}
	var t tile
	t.banks[inputs].list = data
	t.banks[outputs].list = shards
	t.bypass = worthBypassing(c.N(), size) && areAligned(shards)
	// A code with sixteen shards is fastest in a single pass, provided that the cache, or the
	// write buffers when the cache is bypassed, can hold a line of every shard.
	atOnce := c.M == runStages && size >= scratch.Line && !areCrowded(shards)
	if t.bypass {
		atOnce = c.M == runStages && runVectorBytes() == scratch.Line
	}
	for range t.each(size, c.TileBytes()) {
		c.takeButterflyTemps(&t, &work.temps)
		c.evaluate(&t, atOnce)
	}
	return nil
}
