package collusion

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

// A vector has up to 256 bits: one for each server, or for each polynomial of a basis.
type vector = schedule.Polynomial

// setBit sets bit i, which must be clear, to bit.
func setBit(v *vector, i int, bit byte) { v[i/64] |= uint64(bit) << (i % 64) }

// noPivot is the pivot of the zero vector. It is below every other.
const noPivot = -1

// lowestBit returns the position of v's first one, or noPivot.
func lowestBit(v *vector) int {
	for i, word := range v {
		if word != 0 {
			return 64*i + bits.TrailingZeros64(word)
		}
	}
	return noPivot
}

// An echelon is a basis. Each vector's first one is its pivot, and the later
// vectors have a zero there:
//
//	vectors[0]   0 1 1 0 1    pivot 1
//	vectors[1]   1 0 1 1 0    pivot 0
//	vectors[2]   0 0 0 1 1    pivot 3
//
// Adding a vector changes no earlier one, so truncating undoes it.
type echelon struct {
	vectors []vector
	pivots  []int
}

// add clears every pivot from v and keeps what is left. It returns that
// remainder's pivot, which is noPivot if v was in the span already.
func (e *echelon) add(v vector) int {
	for i, pivot := range e.pivots {
		// Add vector i if v has its pivot. That is a coin toss, so use a mask and no branch.
		mask := -uint64(v.At(pivot)) // all ones or all zeros
		other := &e.vectors[i]
		v[0] ^= other[0] & mask
		v[1] ^= other[1] & mask
		v[2] ^= other[2] & mask
		v[3] ^= other[3] & mask
	}
	pivot := lowestBit(&v)
	if pivot != noPivot {
		e.vectors = append(e.vectors, v)
		e.pivots = append(e.pivots, pivot)
	}
	return pivot
}

func (e *echelon) rank() int { return len(e.pivots) }

// truncate forgets all but the first rank vectors.
func (e *echelon) truncate(rank int) {
	e.vectors = e.vectors[:rank]
	e.pivots = e.pivots[:rank]
}
