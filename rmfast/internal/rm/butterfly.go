package rm

import (
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/kernel"
)

// The butterfly has a stage for each variable, which adds each point where the
// variable is 0 to its partner where it is 1. The stages may run in any order.

// butterflyWithin does the six stages that stay inside a uint64. Each mask marks
// the points where that stage's variable is 1.
func butterflyWithin(x uint64) uint64 {
	x ^= x << 1 & 0xaaaaaaaaaaaaaaaa
	x ^= x << 2 & 0xcccccccccccccccc
	x ^= x << 4 & 0xf0f0f0f0f0f0f0f0
	x ^= x << 8 & 0xff00ff00ff00ff00
	x ^= x << 16 & 0xffff0000ffff0000
	return x ^ x<<32
}

// butterflyAcross does the other stages.
func butterflyAcross(words []uint64) {
	if len(words) > 16 {
		kernel.Butterfly(kernel.Matrix{Rows: len(words), Cols: 64, Stride: 8, Data: bitvec.AsBytes(words)})
		return
	}
	for half := 1; half < len(words); half *= 2 {
		for i := half; i < len(words); i = nextWithBits(i, half) {
			words[i] ^= words[i-half]
		}
	}
}

func interpolateGeneric(coefficients []uint64, word []byte) {
	for i := range coefficients {
		coefficients[i] = butterflyWithin(bitvec.Load(word[8*i:]))
	}
	if len(coefficients) > 1 {
		butterflyAcross(coefficients)
	}
}

// Butterfly transforms a word in place. work has a uint64 for each 64 of its bits.
func Butterfly(word []byte, work []uint64) {
	interpolate(work, word)
	storeWords(word, work)
}
