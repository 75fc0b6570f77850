package peers

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/measuring/ratio"
	"github.com/rmpir/rmpir/kernel"
)

// quickestOf checks each of M4RI's routines against our result, and returns the contest with the quickest.
func quickestOf(t testing.TB, ours func(), theirs []func(), got kernel.Matrix, want m4riMatrix) (best contest) {
	minTime := math.Inf(1)
	for _, routine := range theirs {
		c := checked(t, contest{ours, routine, len(got.Data)}, got, want)
		if seconds := ratio.Quickest(2, looped(routine))[0]; seconds < minTime {
			best, minTime = c, seconds
		}
	}
	return best
}

// Both sides copy the matrix first, since they work in place.
func echelonContest(t testing.TB, src kernel.Matrix) contest {
	m := kernel.Matrix{Rows: src.Rows, Cols: src.Cols, Stride: src.Stride, Data: bytes.Clone(src.Data)}
	x, y := copyToM4RI(t, src), copyToM4RI(t, src)
	var theirs []func()
	for _, routine := range echelonRoutines {
		theirs = append(theirs, func() {
			y.copy(x)
			routine(y)
		})
	}
	ours := func() {
		copy(m.Data, src.Data)
		kernel.Echelon(m, nil)
	}
	return quickestOf(t, ours, theirs, m, y)
}

func inverseContest(t testing.TB, n int) contest {
	identity, inverse, a := withOnes(n, n, func(i int) []int { return []int{i} }), kernel.NewMatrix(n, n), randomMatrix(n, n)
	for !kernel.Solve(inverse, a, identity) {
		a = randomMatrix(n, n)
	}
	x, y, spare := copyToM4RI(t, a), copyToM4RI(t, inverse), copyToM4RI(t, a)
	var theirs []func()
	for _, routine := range inverseRoutines {
		theirs = append(theirs, func() { routine(y, x, spare) })
	}
	return quickestOf(t, func() { kernel.Solve(inverse, a, identity) }, theirs, inverse, y)
}

func withOnes(rows, cols int, columnsOf func(row int) []int) kernel.Matrix {
	m := kernel.NewMatrix(rows, cols)
	for i := range rows {
		for _, j := range columnsOf(i) {
			m.Set(i, j, 1)
		}
	}
	return m
}

func sparseMatrix(n, onesInRow int) kernel.Matrix {
	rng := rand.New(random)
	return withOnes(n, n, func(int) (columns []int) {
		for range onesInRow {
			columns = append(columns, rng.IntN(n))
		}
		return columns
	})
}

func matrixOfRank(n, rank int) kernel.Matrix {
	m := kernel.NewMatrix(n, n)
	kernel.Mul(m, randomMatrix(n, rank), randomMatrix(rank, n))
	return m
}

// withColumnsOf makes column j of a random square a copy of column source(j), or zero if that is negative.
func withColumnsOf(n int, source func(j int) int) kernel.Matrix {
	columns, m := randomMatrix(n, n), kernel.NewMatrix(n, n)
	for j := range n {
		if source(j) < 0 {
			clear(columns.Row(j))
		} else {
			copy(columns.Row(j), columns.Row(source(j)))
		}
	}
	kernel.Transpose(m, columns)
	return m
}

// otherMatrices are of about n×n bits.
var otherMatrices = []struct {
	name string
	make func(n int) kernel.Matrix
}{
	{"wide", func(n int) kernel.Matrix { return randomMatrix(n/8, 8*n) }},
	{"tall", func(n int) kernel.Matrix { return randomMatrix(8*n, n/8) }},
	{"flat", func(n int) kernel.Matrix { return randomMatrix(10, n*n/10) }},
	{"thin", func(n int) kernel.Matrix { return randomMatrix(n*n/50, 50) }},
	{"stride", func(n int) kernel.Matrix { m := randomMatrix(n, 2*n+24); m.Cols = n; return m }},
	{"zero", func(n int) kernel.Matrix { return kernel.NewMatrix(n, n) }},
	{"identity", func(n int) kernel.Matrix { return withOnes(n, n, func(i int) []int { return []int{i} }) }},
	{"permutation", func(n int) kernel.Matrix {
		order := rand.New(random).Perm(n)
		return withOnes(n, n, func(i int) []int { return order[i : i+1] })
	}},
	{"band", func(n int) kernel.Matrix {
		return withOnes(n, n, func(i int) []int { return []int{i, min(i+1, n-1), min(i+7, n-1)} })
	}},
	{"sparse3", func(n int) kernel.Matrix { return sparseMatrix(n, 3) }},
	{"sparse20", func(n int) kernel.Matrix { return sparseMatrix(n, 20) }},
	{"rank10", func(n int) kernel.Matrix { return matrixOfRank(n, 10) }},
	{"halfRank", func(n int) kernel.Matrix { return matrixOfRank(n, n/2) }},
	{"pairedColumns", func(n int) kernel.Matrix { return withColumnsOf(n, func(j int) int { return j &^ 1 }) }},
	{"someRepeated", func(n int) kernel.Matrix { return withColumnsOf(n, func(j int) int { return j - j%50/49 }) }},
	{"zeroRuns", func(n int) kernel.Matrix {
		return withColumnsOf(n, func(j int) int { return j - n*(1-j/(n/8)%2) })
	}},
}

func TestM4RIAgreesOnElimination(t *testing.T) {
	inverseContest(t, 333)
	for _, other := range otherMatrices {
		echelonContest(t, other.make(704))
	}
}

// BenchmarkM4RIElimination races each vector back end against the quickest of M4RI's routines.
func BenchmarkM4RIElimination(b *testing.B) {
	race := func(name string, floor float64, prepare func() contest) {
		for _, kind := range backend.Usable()[1:] {
			b.Run(fmt.Sprintf("%s/impl=%v", name, kind), func(b *testing.B) {
				defer backend.Use(kind)()
				prepare().run(b)
				b.ReportMetric(floor, "floor-times-peer")
			})
		}
	}
	for n := 64; n <= 16384; n *= 2 {
		race(fmt.Sprint("op=Echelon/n=", n), 2, sync.OnceValue(func() contest { return echelonContest(b, randomMatrix(n, n)) }))
		race(fmt.Sprint("op=Inverse/n=", n), 2, sync.OnceValue(func() contest { return inverseContest(b, n) }))
	}
	for _, other := range otherMatrices {
		for _, n := range []int{128, 1024, 4096} {
			race(fmt.Sprintf("op=%s/n=%d", other.name, n), 1, sync.OnceValue(func() contest { return echelonContest(b, other.make(n)) }))
		}
	}
}
