package rm

import (
	"math"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/scratch"
)

// This package holds a codeword in uint64s. The first six variables of a point
// choose a bit, and the others choose a uint64:
//
//	point or monomial    ... z9 z8 z7 | z6 z5 z4 z3 z2 z1
//	                    which uint64  | which bit of it
//
// Coefficients are indexed by the mask of their monomial, and lie the same way. So the first
// six variables are handled by shifts and tables, and the others by pairing uint64s.

// Up to this many uint64s of work are kept on the stack, where they cost less to clear than to borrow from workPool.
const stackWords = 17

var workPool scratch.Pool[scratch.Buffer[uint64]]

// hasGroups reports whether the assembly for long codes moves the fields.
func (c *Code) hasGroups() bool { return c.M > maxShortM && hasDeposit() }

// workWords is the room for the coefficients. Portable code needs a copy of
// the message after them, which is never longer, and a spare uint64.
func (c *Code) workWords() int {
	if c.hasGroups() {
		return c.Words
	}
	return 2*c.Words + 1
}

// pointsOf marks the bits of a uint64 that a code in m variables uses.
func pointsOf(m int) uint64 { return math.MaxUint64 >> (max(64-1<<(m&31), 0) & 63) }

// lowBits returns n ones, for n below 64.
func lowBits(n uint8) uint64 { return 1<<(n&63) - 1 }

// nextWithBits returns the next index after i that has all the bits of mask.
func nextWithBits(i, mask int) int { return (i + 1) | mask }

func loadWords(words []uint64, b []byte) {
	for i := 0; i < len(b); i += 8 {
		words[i/8] = bitvec.Load(b[i:])
	}
}

func storeWords(b []byte, words []uint64) {
	for i := 0; i < len(b); i += 8 {
		bitvec.Store(b[i:], words[i/8])
	}
}
