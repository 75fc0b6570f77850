package rmfast

import (
	"bytes"
	"math"
	"math/big"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

var infinity = float32(math.Inf(1))

func withSign(size float32, bit byte) float32 { return size * (1 - 2*float32(bit)) }

// wildSizes returns a source of magnitudes that are never zero: spread over a random
// range, or in a few tiers, anywhere from the least denormal to infinity.
func wildSizes(rng backendtest.Rand) func() float32 {
	low := -149 + rng.IntN(3)*rng.IntN(130)
	octaves := []int{12, 19, 30, 280}[rng.IntN(4)]
	spread := func() float32 { return float32(math.Ldexp(1+rng.Float64(), low+rng.IntN(octaves))) }
	if rng.IntN(2) == 0 {
		return spread
	}
	tiers := []float32{spread(), spread(), spread()}
	return func() float32 { return tiers[rng.IntN(len(tiers))] }
}

func TestSmallLikelihoodsDecideBesideLargeOnes(t *testing.T) {
	got := softWord(t, mustNew(t, 1, 3), 1, []float32{2e8, 3e8, -1, -1, 1, 1, -1, -1})
	if want := []byte{0, 0, 1, 1, 0, 0, 1, 1}; !bytes.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestRightSignsAlwaysDecode(t *testing.T) {
	eachCode(t, 0, longest(9), func(t *testing.T, c *Code, rng backendtest.Rand) {
		for trial := range 20 {
			sent, llr := received(t, c, 0, rng)
			size := wildSizes(rng)
			for p := range llr {
				llr[p] = withSign(size(), sent[p])
			}
			for _, p := range rng.Perm(c.N())[:trial%2*rng.IntN(c.D())] {
				llr[p] = 0
			}
			if got := softWord(t, c, 1+trial%3/2, llr); !bytes.Equal(got, sent) {
				t.Fatalf("%v gave %v", llr, got)
			}
		}
	})
}

// The first D points hold a codeword. If they are all faint or erased, they alone tell two codewords apart.
func TestRightSignsDecodeOnTheThinnestEvidence(t *testing.T) {
	eachCode(t, 3, longest(10), func(t *testing.T, c *Code, rng backendtest.Rand) {
		if c.rm.R > 3 {
			return
		}
		for octaves := 8; octaves < 44; octaves += 3 {
			for _, faint := range []float32{1, math.SmallestNonzeroFloat32} {
				for _, erased := range []int{0, c.D() - 1} {
					sent, llr := received(t, c, 0, rng)
					for p := range llr {
						llr[p] = withSign(float32(math.Ldexp(float64(faint)*(1+rng.Float64()), octaves)), sent[p])
					}
					for p := range c.D() {
						llr[p] = withSign(faint, sent[p])
					}
					clear(llr[:erased])
					if !bytes.Equal(softWord(t, c, 1, llr), sent) {
						t.Fatalf("fails with %d erased, beside %g and 2^%d times that", erased, faint, octaves)
					}
				}
			}
		}
	})
}

func TestPinsWorkAtAnySize(t *testing.T) {
	for _, rm := range [][3]int{{1, 7, 1}, {2, 6, 1}, {3, 7, 16}} {
		c, rng := mustNew(t, rm[0], rm[1]), backendtest.NewRand(1)
		for _, sizes := range [][]float32{
			{2e9, 3e9}, {1e4, 3e5, 7e6, 9e7}, {1e10, 1e20, 1e30, math.MaxFloat32, infinity}, slices.Repeat([]float32{5e15, 6e15}, 10),
		} {
			const words = 60
			worse := 0
			for range words {
				sent, llr := received(t, c, 2, rng)
				certain := slices.Clone(llr)
				for i, p := range rng.Perm(c.N())[:len(sizes)] {
					llr[p] = withSign(sizes[i], sent[p])
					certain[p] = withSign(infinity, sent[p])
				}
				if bytes.Equal(softWord(t, c, rm[2], certain), sent) && !bytes.Equal(softWord(t, c, rm[2], llr), sent) {
					worse++
				}
			}
			if worse > 0 {
				t.Errorf("%v: pins of %v lose %d of %d words that infinities get right", rm, sizes, worse, words)
			}
		}
	}
}

// Tiny values are erasures in effect, and must not turn the ordinary ones into certainties.
func TestThreeScalesInOneWord(t *testing.T) {
	c, rng := mustNew(t, 2, 7), backendtest.NewRand(1)
	for range 100 {
		sent, llr := received(t, c, 4, rng)
		plain := slices.Clone(llr)
		order := rng.Perm(c.N())
		for _, p := range order[:c.D()+4] {
			llr[p] *= 1e-20
			plain[p] = 0
		}
		for _, p := range order[c.N()-3:] {
			llr[p] = withSign(1e20, sent[p])
			plain[p] = withSign(1e3, sent[p])
		}
		if bytes.Equal(softWord(t, c, 16, plain), sent) && !bytes.Equal(softWord(t, c, 16, llr), sent) {
			t.Fatalf("%v is misread", llr)
		}
	}
}

// bigCost sums the magnitudes that the word overrules, with no rounding.
func bigCost(word []byte, llr []float32) *big.Float {
	sum := new(big.Float).SetPrec(500)
	for p, x := range llr {
		if (x < 0) != (word[p] == 1) {
			sum.Add(sum, big.NewFloat(min(math.Abs(float64(x)), 1e60)))
		}
	}
	return sum
}

func TestWideRangesGetMaximumLikelihood(t *testing.T) {
	for _, rm := range [][2]int{{0, 3}, {1, 1}, {1, 2}, {1, 3}, {1, 4}, {1, 5}, {2, 3}} {
		c, rng := mustNew(t, rm[0], rm[1]), backendtest.NewRand(1)
		var codewords [][]byte
		for msg := range 1 << c.K() {
			codewords = append(codewords, naive.NewCode(c.rm.R, c.rm.M).Encode(naive.Unpack([]byte{byte(msg)}, c.K())))
		}
		for range 200 {
			llr, size := make([]float32, c.N()), wildSizes(rng)
			for p := range llr {
				llr[p] = withSign(size(), byte(rng.IntN(2)))
			}
			order := rng.Perm(c.N())
			llr[order[0]], llr[order[1]] = 1e-30, -1e30
			cost := bigCost(softWord(t, c, 1, llr), llr)
			for _, word := range codewords {
				if bigCost(word, llr).Cmp(cost) < 0 {
					t.Fatalf("%v: %v is likelier for %v", rm, word, llr)
				}
			}
		}
	}
}
