package kernel

import (
	"bytes"
	"runtime"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

// A pattern gives the bits of a test matrix. Each leads the elimination down other paths.
type pattern struct {
	name string
	bits func(rows, cols int, rng backendtest.Rand) [][]byte
}

func bitsWhere(rows, cols int, isOne func(i, j int) bool) [][]byte {
	m := naive.Zeros(rows, cols)
	for i := range m {
		for j := range cols {
			if isOne(i, j) {
				m[i][j] = 1
			}
		}
	}
	return m
}

func randomBits(rows, cols int, rng backendtest.Rand) [][]byte {
	return naive.UnpackRows(rng.Bytes(rows*(cols/8+1)), rows, cols, cols/8+1)
}

var patterns = []pattern{
	{"dense", randomBits},
	{"zero", func(rows, cols int, _ backendtest.Rand) [][]byte { return naive.Zeros(rows, cols) }},
	{"sparse", func(rows, cols int, rng backendtest.Rand) [][]byte {
		return bitsWhere(rows, cols, func(int, int) bool { return rng.IntN(cols) < 2 })
	}},
	{"reversed triangle", func(rows, cols int, rng backendtest.Rand) [][]byte {
		return bitsWhere(rows, cols, func(i, j int) bool { return j >= cols-1-i && rng.IntN(4) > 0 })
	}},
	{"low rank", func(rows, cols int, rng backendtest.Rand) [][]byte {
		rank := min(rows, cols) / 3
		return naive.Mul(randomBits(rows, rank, rng), randomBits(rank, cols, rng), cols)
	}},
	{"repeated columns", func(rows, cols int, rng backendtest.Rand) [][]byte {
		m := randomBits(rows, cols, rng)
		for j := 1; j < cols; j++ {
			for i, repeats := 0, rng.IntN(2) == 0; i < rows && repeats; i++ {
				m[i][j] = m[i][j-1]
			}
		}
		return m
	}},
	{"runs of zero columns", func(rows, cols int, rng backendtest.Rand) [][]byte {
		return bitsWhere(rows, cols, func(_, j int) bool { return j%1500 >= 1400 && rng.IntN(2) == 0 || j%1500 == 5 })
	}},
	{"beside the identity", func(rows, cols int, rng backendtest.Rand) [][]byte {
		return bitsWhere(rows, cols, func(i, j int) bool { return j < cols/2 && rng.IntN(2) == 0 || j == cols/2+i })
	}},
}

// fill writes the bits into m, and leaves the garbage in its spare bits.
func fill(m Matrix, bits [][]byte) Matrix {
	for i, row := range bits {
		for j, bit := range row {
			m.Set(i, j, bit)
		}
	}
	return m
}

func checkEchelon(t *testing.T, arena *arena, p pattern, rows, cols int, l layout) {
	t.Helper()
	bits := p.bits(rows, cols, arena.Rand)
	want, wantPivots := naive.Echelon(bits, cols)
	m := fill(arena.matrix(0, rows, cols, l), bits)
	original := bytes.Clone(m.Data)
	for _, kind := range backend.Usable() {
		copy(m.Data, original)
		pivots, rank := make([]int, min(rows, cols)), 0
		expect(t, m, want, func() {
			defer backend.Use(kind)()
			rank = Echelon(m, pivots)
		}, kind, p.name, rows, cols, l)
		if !slices.Equal(pivots[:rank], wantPivots) {
			t.Fatalf("%v, %s %d×%d: the pivots are %v, want %v", kind, p.name, rows, cols, pivots[:rank], wantPivots)
		}
	}
}

// somePatterns returns them all, or under -short the one whose turn it is.
func somePatterns(turn int) []pattern {
	if testing.Short() {
		return patterns[turn%len(patterns):][:1]
	}
	return patterns
}

func TestEchelonBoundaries(t *testing.T) {
	arena := newArena(t, 1<<20)
	for i, rows := range around(1, 8, 64, baseRows, 384) {
		for j, cols := range around(1, 8, 64, 128, 256, 512) {
			if testing.Short() && rows*cols > 1<<15 && (i+j)%6 != 0 {
				continue // the reference is slow in an emulator
			}
			for _, p := range somePatterns(i + 3*j) {
				checkEchelon(t, arena, p, rows, cols, layouts[(i+j)%len(layouts)])
			}
		}
	}
}

func TestEchelonOfWideAndTall(t *testing.T) {
	arena := newArena(t, 1<<20)
	shapes := [][2]int{{40, 9000}, {3000, 5}, {3, 9000}, {1500, 70}, {300, 4700}, {1100, 1300}}
	if testing.Short() {
		shapes = shapes[:4]
	}
	for i, shape := range shapes {
		for _, p := range somePatterns(5 * i) {
			checkEchelon(t, arena, p, shape[0], shape[1], layouts[i%len(layouts)])
		}
	}
}

func TestEchelonStaysWithinScratch(t *testing.T) {
	backendtest.EachEdge(t, func(t *testing.T, edge backendtest.Edge) {
		arena := newArena(t, 1<<20)
		backendtest.GuardScratch(t, edge)
		for range 12 {
			l := layout{gap: arena.IntN(70), margin: arena.IntN(line+1) - 1}
			checkEchelon(t, arena, patterns[arena.IntN(len(patterns))], arena.IntN(600), arena.IntN(2<<arena.IntN(10)), l)
		}
	})
}

// These are past the reference's reach. The form is unique, so a random mixture of its rows must give it back.
func TestEchelonOfLargeMatrices(t *testing.T) {
	if testing.Short() {
		t.Skip("large matrices are slow in an emulator")
	}
	for _, shape := range [][3]int{{4100, 4200, 4000}, {4500, 16000, 4300}} {
		rows, cols, rank, rng := shape[0], shape[1], shape[2], backendtest.NewRand(1)
		want, wantPivots := NewMatrix(rows, cols), rng.Perm(rank + 150)[:rank]
		slices.Sort(wantPivots)
		free := bytes.Repeat([]byte{0xff}, want.Stride)
		for _, column := range wantPivots {
			bitvec.Xor(free, column, 1)
		}
		for i, column := range wantPivots {
			row := rng.Fill(want.Row(i))
			for j := range row {
				row[j] &= free[j]
			}
			clear(row[:column/8])
			row[column/8] = row[column/8]&(0xff<<(column%8)) | 1<<(column%8)
		}
		mixture, m := NewMatrix(rows, rows), NewMatrix(rows, cols)
		rng.Fill(mixture.Data)
		backendtest.Each(t, func(t *testing.T) {
			Mul(m, mixture, want)
			pivots := make([]int, rows)
			if got := Echelon(m, pivots); !slices.Equal(pivots[:got], wantPivots) || !bytes.Equal(m.Data, want.Data) {
				t.Errorf("%d×%d has rank %d, want %d, or the wrong form", rows, cols, got, rank)
			}
		})
	}
}

func TestEchelonMemory(t *testing.T) {
	backendtest.NeedsPools(t)
	shapes := [][2]int{{1000, 1000}, {3200, 3200}, {20, 1 << 19}, {1 << 17, 64}, {300, 30000}, {4096, 4096}, {6000, 6000}, {8192, 8192}}
	if testing.Short() {
		shapes = shapes[:1]
	}
	backendtest.Each(t, func(t *testing.T) {
		for _, shape := range shapes {
			m := NewMatrix(shape[0], shape[1])
			backendtest.NewRand(1).Fill(m.Data)
			runtime.GC() // twice, which empties the pools
			runtime.GC()
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			Echelon(m, nil)
			runtime.ReadMemStats(&after)
			if got, limit := after.TotalAlloc-before.TotalAlloc, max(len(m.Data)/4, 320<<10); got > uint64(limit) {
				t.Errorf("%v took %d bytes, and the limit is %d", shape, got, limit)
			}
		}
	})
}

func TestEliminationAllocatesNothing(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		rng := backendtest.NewRand(1)
		a, b, x, pivots := NewMatrix(300, 300), NewMatrix(300, 700), NewMatrix(300, 700), make([]int, 300)
		backendtest.NoAllocs(t, "Echelon, Solve and MulAdd", func() {
			rng.Fill(a.Data)
			rng.Fill(b.Data)
			MulAdd(x, a, b)
			Solve(x, a, b)
			Echelon(b, pivots)
		})
	})
}
