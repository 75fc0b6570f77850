package kernel

import (
	"bytes"
	"crypto/subtle"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

func eachSystem(t *testing.T, test func(t *testing.T, arena *arena, a Matrix, rank int, l layout)) {
	backendtest.Each(t, func(t *testing.T) {
		arena := newArena(t, 1<<18)
		for i, shape := range [][2]int{{0, 0}, {0, 9}, {9, 0}, {1, 1}, {7, 7}, {64, 64}, {100, 37}, {37, 100}, {130, 130}, {40, 1101}} {
			for _, p := range somePatterns(i) {
				l, bits := layouts[i%len(layouts)], p.bits(shape[0], shape[1], arena.Rand)
				a := fill(arena.matrix(0, shape[0], shape[1], l), bits)
				_, pivots := naive.Echelon(bits, a.Cols)
				before := bytes.Clone(a.Data)
				test(t, arena, a, len(pivots), l)
				if !bytes.Equal(a.Data, before) {
					t.Fatalf("%s %v was changed", p.name, shape)
				}
			}
		}
	})
}

func TestSolve(t *testing.T) {
	outcomes := map[bool]int{}
	eachSystem(t, func(t *testing.T, arena *arena, a Matrix, rank int, l layout) {
		for _, cols := range []int{0, 1, 70} {
			solvable := naive.Mul(unpack(a), randomBits(a.Cols, cols, arena.Rand), cols)
			for _, bits := range [][][]byte{solvable, randomBits(a.Rows, cols, arena.Rand)} {
				b, x := fill(arena.matrix(1, a.Rows, cols, l), bits), arena.matrix(2, a.Cols, cols, l)
				both := unpack(a)
				for i := range both {
					both[i] = append(both[i], bits[i]...)
				}
				reduced, pivots := naive.Echelon(both, a.Cols+cols)
				var want [][]byte // nil leaves x as it is
				if len(pivots) == rank {
					want = naive.Zeros(a.Cols, cols)
					for i, column := range pivots {
						want[column] = reduced[i][a.Cols:]
					}
				}
				before, ok := bytes.Clone(b.Data), false
				expect(t, x, want, func() { ok = Solve(x, a, b) }, a.Rows, a.Cols, cols)
				if ok != (len(pivots) == rank) || !bytes.Equal(b.Data, before) {
					t.Fatalf("%d×%d with %d columns gave %v, or changed b", a.Rows, a.Cols, cols, ok)
				}
				if ok && cols > 0 && !slices.EqualFunc(naive.Mul(unpack(a), unpack(x), cols), bits, bytes.Equal) {
					t.Fatalf("%d×%d with %d columns: a·x is not b", a.Rows, a.Cols, cols)
				}
				outcomes[ok]++
			}
		}
	})
	if outcomes[true] == 0 || outcomes[false] == 0 {
		t.Errorf("the outcomes were %v", outcomes)
	}
}

func TestNullSpace(t *testing.T) {
	eachSystem(t, func(t *testing.T, _ *arena, a Matrix, rank int, _ layout) {
		basis := NullSpace(a)
		if basis.Rows != a.Cols-rank || basis.Cols != a.Cols || Echelon(clone(basis), nil) != basis.Rows {
			t.Fatalf("%d×%d of rank %d gave %d×%d, or dependent rows", a.Rows, a.Cols, rank, basis.Rows, basis.Cols)
		}
		rows := unpack(a)
		for i, v := range unpack(basis) {
			if slices.ContainsFunc(rows, func(row []byte) bool { return naive.Dot(row, v) == 1 }) || !bytes.Equal(naive.Pack(v), basis.Row(i)) {
				t.Fatalf("%d×%d: vector %d is not in the null space, or has spare bits", a.Rows, a.Cols, i)
			}
		}
	})
}

func clone(m Matrix) Matrix {
	m.Data = bytes.Clone(m.Data)
	return m
}

func TestMulAdd(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		arena := newArena(t, 2<<20)
		shapes := [][3]int{{0, 3, 3}, {3, 0, 11}, {3, 3, 0}, {panelQueries + 1, 9, 300}}
		if !testing.Short() {
			shapes = append(shapes, [3]int{panelQueries, 2, 8*2100 + 3}) // which takes two strips
		}
		for range 40 {
			shapes = append(shapes, [3]int{arena.IntN(50), arena.IntN(200), arena.IntN(2 << arena.IntN(12))})
		}
		for i, shape := range shapes {
			l := layouts[i%len(layouts)]
			a, b, dst := arena.matrix(0, shape[0], shape[1], l), arena.matrix(1, shape[1], shape[2], l), arena.matrix(2, shape[0], shape[2], l)
			want := naive.Mul(unpack(a), unpack(b), b.Cols)
			for i, row := range unpack(dst) {
				subtle.XORBytes(want[i], want[i], row)
			}
			expect(t, dst, want, func() { MulAdd(dst, a, b) }, shape, l)
		}
	})
}

func TestAtAndSet(t *testing.T) {
	m := Matrix{Rows: 2, Cols: 11, Stride: 3, Data: []byte{0, 0, 0xff, 0xff, 0xff}}
	m.Set(0, 9, 1)
	m.Set(0, 9, 3)
	m.Set(1, 2, 0)
	m.Set(1, 3, 2)
	if want := []byte{0, 2, 0xff, 0xf3, 0xff}; !bytes.Equal(m.Data, want) || m.At(0, 9) != 1 || m.At(1, 2) != 0 {
		t.Errorf("got %x, want %x", m.Data, want)
	}
}

func TestEliminationPanicsWithTheSizes(t *testing.T) {
	a, square := NewMatrix(3, 5), NewMatrix(3, 3)
	for want, misuse := range map[string]func(){
		"(3, 0) in a 3×5":                 func() { a.At(3, 0) },
		"(0, 5) in a 3×5":                 func() { a.Set(0, 5, 1) },
		"(0, -1) in a 3×5":                func() { a.At(0, -1) },
		"room for 3 pivots, not 2":        func() { Echelon(a, make([]int, 2)) },
		"m is 4×5":                        func() { Echelon(Matrix{4, 5, 1, a.Data}, nil) },
		"a is 4×5":                        func() { NullSpace(Matrix{4, 5, 1, a.Data}) },
		"3×5 times 3×3 equal 3×3":         func() { Solve(NewMatrix(3, 3), a, square) },
		"overlaps a (3×3)":                func() { Solve(square, square, NewMatrix(3, 3)) },
		"overlaps b (3×5)":                func() { Solve(a, square, a) },
		"MulAdd cannot put 3×5 times 3×3": func() { MulAdd(NewMatrix(3, 3), a, square) },
		"dst (3×5) overlaps b":            func() { MulAdd(a, square, a) },
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got %q, want %q", got, want)
				}
			}()
			misuse()
		}()
	}
}
