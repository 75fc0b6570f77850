// Package monomial orders and counts the monomials of Reed–Muller codes. A
// monomial is the mask of its variables.
package monomial

import "math/bits"

// List returns the monomials in m variables of degree low to high, by degree and then by mask.
func List(m, low, high int) []int {
	masks := make([]int, 0, Count(m, low, high))
	for degree := low; degree <= high; degree++ {
		for x := 1<<degree - 1; x < 1<<m; x = next(x) {
			if masks = append(masks, x); x == 0 {
				break
			}
		}
	}
	return masks
}

// next returns the next larger number with as many bits set.
func next(x int) int {
	carried := x + x&-x
	return carried | (x^carried)>>2>>bits.TrailingZeros(uint(x))
}

// Count returns the length of List(m, low, high).
func Count(m, low, high int) (count int) {
	for degree, choices := 0, 1; degree <= min(high, m); degree++ {
		if degree >= low {
			count += choices
		}
		choices = choices * (m - degree) / (degree + 1)
	}
	return count
}

// TruthWord returns x's values at the 64 points from 64·word.
func TruthWord(x, word int) uint64 {
	if word&(x>>6) != x>>6 {
		return 0
	}
	values := ^uint64(0)
	for i, ones := range Variables {
		if x>>i&1 == 1 {
			values &= ones
		}
	}
	return values
}

// Variables holds the values of z1 to z6 at the first 64 points.
var Variables = [6]uint64{
	0xaaaaaaaaaaaaaaaa, 0xcccccccccccccccc, 0xf0f0f0f0f0f0f0f0,
	0xff00ff00ff00ff00, 0xffff0000ffff0000, 0xffffffff00000000,
}
