package soft

import (
	"math"
	"math/bits"
	"slices"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// An exactSum holds any sum of a word's likelihoods with no rounding. It is an integer
// multiple of the smallest positive float32, in two's complement, with the lowest 64 bits
// first. Unlike a big.Int it never allocates.
type exactSum [exactBits/64 + 1]uint64

// exactBits is enough for the magnitude of a sum of 2^rm.MaxM infinities. The sign needs one
// bit more.
const exactBits = infinityExponent - minExponent + rm.MaxM + 1

func exactOf(x float32) (sum exactSum) {
	magnitude := math.Float32bits(x) &^ signBit
	digits, shift := uint64(magnitude), 0 // right for a denormal
	switch {
	case magnitude == infinityBits:
		digits, shift = 1, infinityExponent-minExponent
	case magnitude >= minNormal:
		digits, shift = uint64(octave+magnitude%octave), int(magnitude/octave)-1
	}
	high, low := bits.Mul64(digits, 1<<(shift%64))
	sum[shift/64] = low
	if high != 0 {
		sum[shift/64+1] = high
	}
	if x < 0 {
		return exactSum{}.minus(sum)
	}
	return sum
}

func (a exactSum) plus(b exactSum) exactSum {
	var carry uint64
	for i := range a {
		a[i], carry = bits.Add64(a[i], b[i], carry)
	}
	return a
}

func (a exactSum) minus(b exactSum) exactSum {
	var borrow uint64
	for i := range a {
		a[i], borrow = bits.Sub64(a[i], b[i], borrow)
	}
	return a
}

// sign is 1 for a negative sum, and otherwise 0.
func (a exactSum) sign() byte { return byte(a[len(a)-1] >> 63) }

func likeliestConstantExactly(llr []float32) byte {
	var sum exactSum
	for _, x := range llr {
		sum = sum.plus(exactOf(x))
	}
	return sum.sign()
}

// likeliestExactly is likeliest, computed with no rounding.
func (d *Decoder) likeliestExactly(llr []float32) (msg int) {
	d.exact = slices.Grow(d.exact[:0], len(llr))
	x := d.exact[:len(llr)]
	for p := range x {
		x[p] = exactOf(llr[p])
	}
	for half := 1; half < len(x); half *= 2 {
		for start := 0; start < len(x); start += 2 * half {
			for p := start; p < start+half; p++ {
				x[p], x[p+half] = x[p].plus(x[p+half]), x[p].minus(x[p+half])
			}
		}
	}

	var peak exactSum
	for place, sum := range x {
		sign := sum.sign()
		if sign == 1 {
			sum = exactSum{}.minus(sum)
		}
		if peak.minus(sum).sign() == 1 {
			peak, msg = sum, place<<1|int(sign)
		}
	}
	return msg
}

// costsLess reports whether word is likelier than other. Only the points where they differ count.
func costsLess(word, other []byte, llr []float32) bool {
	var excess exactSum
	for p, x := range llr {
		switch bit := bitvec.Get(word, p); {
		case bit == bitvec.Get(other, p):
		case bit == 1:
			excess = excess.plus(exactOf(x))
		default:
			excess = excess.minus(exactOf(x))
		}
	}
	return excess.sign() == 1
}
