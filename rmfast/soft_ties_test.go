package rmfast

import (
	"math"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

// Large values that cancel leave the decision to a remainder that a sum in float32 rounds away.
func TestRepetitionCodeNearATie(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		backendtest.EachEdge(t, func(t *testing.T, edge backendtest.Edge) {
			rng := backendtest.NewRand(1)
			for m := 1; m <= longest(12); m++ {
				c := mustNew(t, 0, m)
				d, llr := mustSoft(t, c, 1), backendtest.Against(t, edge, make([]float32, c.N()))
				for trial := range 60 {
					for p := 0; p < len(llr); p += 2 {
						llr[p] = 1000 * (1 + rng.Float32())
						llr[p+1] = -llr[p]
					}
					remainder := []float32{0, 1.0 / 4096, -1.0 / 4096, 500, -500}[trial%5]
					llr[0] += remainder
					rng.Shuffle(len(llr), func(i, j int) { llr[i], llr[j] = llr[j], llr[i] })
					msg := []byte{0xff}
					if err := d.Decode(msg, llr); err != nil || msg[0] != byte(math.Float32bits(remainder)>>31) {
						t.Fatalf("m = %d, with a sum of %g: got %d, %v", m, remainder, msg[0], err)
					}
				}
			}
		})
	})
}

// Of the likeliest messages, the smallest wins.
func TestEveryTieInTheShortestFirstOrderCodes(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		for m := 1; m <= 3; m++ {
			c, reference := mustNew(t, 1, m), naive.NewCode(1, m)
			d, llr, floats := mustSoft(t, c, 1), make([]int8, c.N()), make([]float32, c.N())
			for pattern := range int(math.Pow(3, float64(c.N()))) {
				for p := range llr {
					llr[p] = int8(pattern%3 - 1)
					floats[p] = float32(llr[p])
					pattern /= 3
				}
				want, wantCost := byte(0), math.MaxInt
				for msg := range byte(1) << c.K() {
					if cost := naiveCost(reference.Encode(naive.Unpack([]byte{msg}, c.K())), llr); cost < wantCost {
						want, wantCost = msg, cost
					}
				}
				single, batch, costs := []byte{0xff}, []byte{0xff}, []int{-1}
				d.Decode(single, floats)
				d.DecodeBatch(batch, llr, costs)
				if single[0] != want || batch[0] != want || costs[0] != wantCost {
					t.Fatalf("%v gave %d, and in a batch %d at cost %d; want %d at %d", llr, single[0], batch[0], costs[0], want, wantCost)
				}
			}
		}
	})
}
