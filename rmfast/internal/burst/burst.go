// Package burst orders a code's shards so that any N-K in a row can be lost.
//
// A check is a set of shards whose XOR is zero, and a code has N-K independent ones. A run of
// N-K shards can be rebuilt if the checks can be combined so that each contains one shard of
// the run, and no other. The search keeps the checks in that form while it fills the order from
// its end. For N-K = 3:
//
//	order     . . . . ? c b a      the run c b a can be rebuilt
//	check 0   1 0 1 1 0 0 0 1      a leaves the run, so ? must be a shard that is in this check
//	check 1   0 1 1 0 1 0 1 0
//	check 2   1 1 0 1 1 1 0 0
//
// If the check contains none of the shards that are left, the search starts again.
//
// Senders and receivers each compute the order, so it is a wire format: no change here may
// alter a result. That is why the package has its own random numbers.
package burst

import (
	"github.com/rmpir/rmpir/internal/monomial"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// MaxM is the number of variables of the longest code that has an order.
const MaxM = 8

// Order returns the shards' numbers in the order to send them, the data first. It needs c.M <= MaxM.
func Order(c *rm.Code) []int {
	order := make([]int, c.N())
	for i := range order {
		order[i] = i
	}
	if c.K == c.N() {
		return order
	}
	checks := checksOf(c)
	var random generator
	for !arrange(order, c.K, checks, &random) {
	}
	return order
}

// A check has a bit for each shard.
type check [1 << MaxM / 64]uint64

func (c *check) contains(shard int) bool { return c[shard/64]>>(shard%64)&1 != 0 }

func (c *check) add(other *check) {
	for i := range c {
		c[i] ^= other[i]
	}
}

// checksOf returns a basis of the dual code: the values of each monomial of degree below m-r.
func checksOf(c *rm.Code) []check {
	points := monomial.List(c.M, 0, c.M) // by shard
	checks := make([]check, c.N()-c.K)
	for i, variables := range monomial.List(c.M, 0, c.M-c.R-1) {
		for shard, point := range points {
			if point&variables == variables {
				checks[i][shard/64] |= 1 << (shard % 64)
			}
		}
	}
	return checks
}

// arrange makes one attempt. It moves the first k shards of order among themselves, and the rest
// likewise. Whether or not it succeeds, checks remains a basis of the dual code.
func arrange(order []int, k int, checks []check, random *generator) (ok bool) {
	candidates := make([]int, 0, len(order))
	for place := len(order) - 1; place >= 0; place-- {
		own := &checks[place%len(checks)] // it contains none of the next N-K-1 shards
		first := 0
		if place >= k {
			first = k
		}
		candidates = candidates[:0]
		for i := first; i <= place; i++ {
			if own.contains(order[i]) {
				candidates = append(candidates, i)
			}
		}
		if len(candidates) == 0 {
			return false
		}
		chosen := candidates[random.below(len(candidates))]
		order[place], order[chosen] = order[chosen], order[place]

		for i := range checks {
			if other := &checks[i]; other != own && other.contains(order[place]) {
				other.add(own)
			}
		}
	}
	return true
}

// A generator is a linear congruential generator, with the constants of Knuth's MMIX.
type generator uint64

func (g *generator) below(n int) int {
	*g = *g*6364136223846793005 + 1442695040888963407
	return int(uint64(*g) >> 32 % uint64(n)) // the low bits have short periods
}
