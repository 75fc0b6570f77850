package soft

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

// eachByteWord runs test on words of every length and several kinds, each against an unreadable page.
func eachByteWord(t *testing.T, test func(t *testing.T, llr []int8, edge backendtest.Edge, rng backendtest.Rand)) {
	backendtest.Each(t, func(t *testing.T) {
		backendtest.EachEdge(t, func(t *testing.T, edge backendtest.Edge) {
			rng := backendtest.NewRand(1)
			for m := range 17 {
				llr := backendtest.Against(t, edge, make([]int8, 1<<m))
				for kind := range 4 {
					for p := range llr {
						llr[p] = int8(likelihoodFor(kind, rng))
					}
					test(t, llr, edge, rng)
				}
			}
		})
	})
}

// definedCost takes a word with a byte for each bit.
func definedCost(word []byte, llr []int8) (cost int) {
	for p, x := range llr {
		if (x < 0) != (word[p] == 1) {
			cost += abs(int(x))
		}
	}
	return cost
}

func TestCostsMatchTheirDefinition(t *testing.T) {
	eachByteWord(t, func(t *testing.T, llr []int8, edge backendtest.Edge, rng backendtest.Rand) {
		n := len(llr)
		if n < 8 {
			return
		}
		zeros, ones := costsOfConstants(llr)
		wantZeros, wantOnes := definedCost(make([]byte, n), llr), definedCost(bytes.Repeat([]byte{1}, n), llr)
		if int(zeros) != wantZeros || int(ones) != wantOnes {
			t.Fatalf("%d points: the constants cost %d and %d, want %d and %d", n, zeros, ones, wantZeros, wantOnes)
		}
		word := backendtest.Against(t, edge, rng.Bytes(n/8))
		if got, want := costOf(word, llr), definedCost(naive.Unpack(word, n), llr); got != want {
			t.Fatalf("%d points: a word costs %d, want %d", n, got, want)
		}
	})
}

func TestConversionsMatchTheirDefinitions(t *testing.T) {
	eachByteWord(t, func(t *testing.T, llr []int8, edge backendtest.Edge, rng backendtest.Rand) {
		n := len(llr)
		floats := backendtest.Against(t, edge, slices.Repeat([]float32{0.5}, n))
		word := backendtest.Against(t, edge, rng.Bytes((n+7)/8))
		widen(floats, llr)
		hardDecisions(word, llr)
		for p, bit := range naive.Unpack(word, n) {
			if math.Float32bits(floats[p]) != math.Float32bits(float32(llr[p])) || (bit == 1) != (llr[p] < 0) {
				t.Fatalf("point %d of %d is %d, but became %g and the bit %d", p, n, llr[p], floats[p], bit)
			}
		}
	})
}
