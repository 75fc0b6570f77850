package rm

import (
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/scratch"
)

// The word coder takes one codeword at a time, and holds it in 64-bit words. The
// first six variables of a point choose a bit, and the others a word:
//
//	point or monomial    ... z9 z8 z7 | z6 z5 z4 z3 z2 z1
//	                     which word   | which bit of it
//
// Coefficients that are indexed by mask lie the same way. So the first six
// variables are handled by shifts and tables, and the others by pairing words.

// The general paths take their working memory from the stack up to this many
// words a codeword, and from wordPool beyond.
const stackWords = 8

var wordPool scratch.Pool[scratch.Buffer[uint64]]

// lowBits returns n ones, for n below 64.
func lowBits(n uint8) uint64 { return 1<<(n&63) - 1 }

// Indexes that differ only in the bit half, a power of two, form a pair:
//
//	index             0 1 2 3 4 5 6 7
//	pair, half = 2    0 1 0 1 2 3 2 3

// LowerOfPair returns the lower index of pair i, which is i with a zero inserted
// at the bit half. i&-half is the bits from there up: adding them moves them left.
func LowerOfPair(i, half int) int { return i + i&-half }

// nextWithBit returns the least index above i that has bit, which i has too.
func nextWithBit(i, bit int) int { return (i + 1) | bit }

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
