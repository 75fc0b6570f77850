package rmfast

// EncodeShards encodes K data slices into N shards, all of one length. Every bit
// position is a codeword of its own.
//
// This encoding is not systematic: a shard need not equal any data slice. So the data cannot
// be the first K shards, as it is for Reed–Solomon, and it is an error if a shard overlaps
// any other slice. For systematic shards, use a [ShardCoder].
func (c *Code) EncodeShards(shards, data [][]byte) error {
	if err := c.checkShards(data, shards, false); err != nil {
		return err
	}
	return c.shards.EncodeShards(shards, data)
}

// DecodeShards undoes [Code.EncodeShards]. A shard that is nil or empty is missing. The call
// succeeds whenever missing + 2·corrupt < D, and lists the corrupt shards in ascending order.
// It changes no shard, and it is an error if a data slice overlaps any other slice.
//
// Each shard must be at its own index. In another order they can be the
// shards of other data, and then they decode to that data with no error.
//
// For m <= 14 it also succeeds with D or more missing, if the other shards still
// determine the data. It must then trust them: an inconsistency gives
// [ErrUncorrectable], but corruption may go unseen. For m = 10, 12 and 14, such a call on
// shards of 1,200 bytes takes up to about 6, 22 and 300 ms on a Zen 5, and 3, 6 and 38 MiB.
func (c *Code) DecodeShards(data, shards [][]byte) (corrupt []int, err error) {
	if err := c.checkShards(data, shards, true); err != nil {
		return nil, err
	}
	return c.shards.DecodeShards(data, shards)
}

func (c *Code) checkShards(data, shards [][]byte, mayBeMissing bool) error {
	if len(data) != c.K() || len(shards) != c.N() || c.rm.IsZero() {
		return c.rm.Errorf("needs %d data slices and %d shards, not %d and %d", c.K(), c.N(), len(data), len(shards))
	}
	size := len(data[0])
	for i, d := range data {
		if len(d) != size {
			return c.rm.Errorf("needs equal lengths, but data slice 0 has %d bytes and data slice %d has %d", size, i, len(d))
		}
	}
	for p, shard := range shards {
		if len(shard) != size && !(mayBeMissing && len(shard) == 0) {
			return c.rm.Errorf("needs equal lengths, but the data slices have %d bytes and shard %d has %d", size, p, len(shard))
		}
	}
	return nil
}
