package rmfast

import "github.com/rmpir/rmpir/rmfast/internal/burst"

// BurstOrder lists the shards of a [ShardCoder] in an order to send them, the data first, so that
// any N-K in a row can be lost and [ShardCoder.Reconstruct] still succeeds. That holds if no other
// shard is lost. The coder still takes the shards by their own numbers.
//
// A code's order never changes, so a sender and a receiver can each compute it. Every call
// computes a new slice, so keep the result. It is nil for m > 8.
func (c *Code) BurstOrder() []int {
	if c.rm.IsZero() || c.rm.M > burst.MaxM {
		return nil
	}
	return burst.Order(&c.rm)
}
