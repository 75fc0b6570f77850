package shards

import (
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
	"github.com/rmpir/rmpir/kernel"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

func TestOneLostShardReadsOneFlat(t *testing.T) {
	rng := backendtest.NewRand(1)
	for m := 1; m <= 8; m++ {
		for r := range m {
			code := rm.New(r, m)
			var s Coder
			s.Init(NewCode(&code))
			shards := make([][]byte, code.N())
			for i := range shards {
				shards[i] = make([]byte, 8)
			}
			shards[rng.IntN(code.N())] = nil
			if err := s.Reconstruct(shards, code.N()); err != nil || s.recovery.touched != 2<<r {
				t.Errorf("RM(%d,%d) touched %d shards: %v", r, m, s.recovery.touched, err)
			}
		}
	}
}

func TestLossesOfASmallCodeReadAtMostK(t *testing.T) {
	rng := backendtest.NewRand(1)
	for _, c := range [][2]int{{1, 4}, {2, 5}, {1, 7}} {
		code := rm.New(c[0], c[1])
		for range 50 {
			count := 2 + rng.IntN(code.D()-2)
			var p recovery
			missing := slices.Sorted(slices.Values(rng.Perm(code.N())[:count]))
			if ok := p.prepare(NewCode(&code), nil, &loss{missing: missing, wanted: missing}); !ok || len(p.inUse) > code.K {
				t.Errorf("%v with %d missing reads %d shards, and ok is %t", c, count, len(p.inUse), ok)
			}
		}
	}
}

// Callers see which shards are read, through Sources. It must not depend on the matrix that was reduced.
func TestShortCodesSolveFromTheLastIndependentPoints(t *testing.T) {
	rng := backendtest.NewRand(1)
	for r := 1; r <= 5; r++ {
		code := rm.New(r, 7)
		generator := naive.Transpose(naive.NewCode(r, 7).Generator, code.N())
		for _, count := range []int{2, (code.N() - code.K) / 3} {
			missing := slices.Sorted(slices.Values(rng.Perm(code.N())[:count]))
			var points []int
			var columns [][]byte
			for point := code.N() - 1; point >= 0; point-- {
				if !slices.Contains(missing, point) {
					points, columns = append(points, point), append(columns, generator[point])
				}
			}
			_, pivots := naive.Echelon(naive.Transpose(columns, code.K), len(columns))

			var p recovery
			p.setLoss(NewCode(&code), nil, &loss{missing: missing, wanted: missing})
			if !p.solve() || len(p.inUse) == 0 {
				t.Fatalf("RM(%d,7) has no sums for %v", r, missing)
			}
			for _, point := range p.inUse {
				if !slices.Contains(pivots, slices.Index(points, int(point))) {
					t.Fatalf("RM(%d,7) without %v reads point %d", r, missing, point)
				}
			}
		}
	}
}

func TestWhichSumsAreWorthAProduct(t *testing.T) {
	for _, c := range []struct {
		rows, cols, apart int // every row has a term in every so many columns
		want              bool
	}{
		{1, 1 << maxSolvedM, 1, false}, // Sources reads its list from the plan
		{200, 200, 2, true},
		{200, 200, 16, false},
		{2000, 2000, 16, true}, // as sparse, but too many slots
	} {
		sums := kernel.NewMatrix(c.rows, c.cols)
		for i := range c.rows {
			for j := 0; j < c.cols; j += c.apart {
				sums.Set(i, j, 1)
			}
		}
		if got := worthAProduct(sums); got != c.want {
			t.Errorf("%+v gave %t", c, got)
		}
	}
}
