package rm

import "math/bits"

// A Basis holds independent points, at most one of each length in bits.
type Basis [MaxM + 1]uint32

// Extend adds x, unless it is a sum of the points so far.
func (b *Basis) Extend(x uint32) (added bool) {
	for b[bits.Len32(x)] != 0 {
		x ^= b[bits.Len32(x)]
	}
	b[bits.Len32(x)] = x
	return x != 0
}
