package kernel

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

// An arena lays matrices out against unreadable pages. Their gaps and spare bits hold garbage.
// While it lasts, scratch memory ends at such a page too.
type arena struct {
	backendtest.Rand
	regions [3][]byte
}

func newArena(t *testing.T, size int) *arena {
	backendtest.GuardScratch(t, backendtest.End)
	a := &arena{Rand: backendtest.NewRand(1)}
	for i := range a.regions {
		a.regions[i] = backendtest.Guarded(t, size)
	}
	return a
}

// A layout places a matrix in its region.
type layout struct {
	gap    int // bytes between rows
	margin int // bytes from the region's start; negative to finish at its very end
}

var layouts = []layout{{0, -1}, {0, 0}, {3, -1}, {64, 1}}

func (a *arena) matrix(region, rows, cols int, l layout) Matrix {
	m := Matrix{Rows: rows, Cols: cols, Stride: bitvec.Bytes(cols) + l.gap}
	if !m.empty() {
		memory := a.regions[region]
		if l.margin < 0 {
			l.margin = len(memory) - m.extent()
		}
		m.Data = a.Fill(memory[l.margin:][:m.extent()])
	}
	return m
}

func unpack(m Matrix) [][]byte { return naive.UnpackRows(m.Data, m.Rows, m.Cols, m.Stride) }

// expect runs op and checks that m then holds the bits wanted, with its gaps untouched.
func expect(t *testing.T, m Matrix, bits [][]byte, op func(), what ...any) {
	t.Helper()
	want := m
	want.Data = bytes.Clone(m.Data)
	for i, row := range bits {
		copy(want.Row(i), naive.Pack(row))
	}
	op()
	if !bytes.Equal(m.Data, want.Data) {
		t.Fatalf("wrong result for %v", what)
	}
}

func TestMisusePanicsWithSizes(t *testing.T) {
	square := NewMatrix(16, 16)
	for want, misuse := range map[string]func(){
		"2×3 times 4×5 into 2×5":     func() { Mul(NewMatrix(2, 5), NewMatrix(2, 3), NewMatrix(4, 5)) },
		"into 3×5":                   func() { Mul(NewMatrix(3, 5), NewMatrix(2, 4), NewMatrix(4, 5)) },
		"overlaps a (16×16)":         func() { Mul(square, square, NewMatrix(16, 16)) },
		"overlaps b (16×16)":         func() { Mul(square, NewMatrix(16, 16), square) },
		"overlaps src (16×16)":       func() { Transpose(square, square) },
		"2×3 into 2×3":               func() { Transpose(NewMatrix(2, 3), NewMatrix(2, 3)) },
		"power of two rows, not 3×8": func() { Butterfly(NewMatrix(3, 8)) },
		"2 bytes and 3 bytes":        func() { Dot(make([]byte, 2), make([]byte, 3)) },
		"its 31 bytes":               func() { Butterfly(Matrix{16, 16, 2, square.Data[:31]}) },
		"stride 1,":                  func() { Butterfly(Matrix{16, 16, 1, square.Data}) },
		"stride -2,":                 func() { Butterfly(Matrix{16, 16, -2, square.Data}) },
		"is -1×8":                    func() { Butterfly(Matrix{-1, 8, 1, square.Data}) },
		"is 8×8 bits":                func() { Butterfly(Matrix{8, 8, math.MaxInt/7 + 1, square.Data}) },
		"cannot make a -1×2":         func() { NewMatrix(-1, 2) },
		"cannot make a 64×":          func() { NewMatrix(64, math.MaxInt) },
		"no row 16":                  func() { square.Row(16) },
	} {
		func() {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
					t.Errorf("got the panic %q, want one with %q", got, want)
				}
			}()
			misuse()
		}()
	}
}

func TestInterleavedViewsDoNotOverlap(t *testing.T) {
	data := backendtest.NewRand(1).Bytes(64)
	left, right := Matrix{16, 16, 4, data}, Matrix{16, 16, 4, data[2:]}
	expect(t, right, naive.Transpose(unpack(left), 16), func() { Transpose(right, left) })
}

func TestNoAllocations(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		b, transposed := NewMatrix(1024, 5000), NewMatrix(5000, 1024)
		for _, queries := range []int{1, 5, 64, 600} {
			dst, a := NewMatrix(queries, b.Cols), NewMatrix(queries, b.Rows)
			backendtest.NewRand(1).Fill(a.Data)
			backendtest.NoAllocs(t, "Mul", func() { Mul(dst, a, b) })
		}
		backendtest.NoAllocs(t, "operations on stack buffers", func() {
			var x, y, z [8]byte
			Mul(Matrix{8, 8, 1, x[:]}, Matrix{8, 8, 1, y[:]}, Matrix{8, 8, 1, z[:]})
			Transpose(Matrix{8, 8, 1, x[:]}, Matrix{8, 8, 1, y[:]})
			Butterfly(Matrix{8, 8, 1, x[:]})
			Dot(x[:], y[:])
		})
		backendtest.NoAllocs(t, "Transpose", func() { Transpose(transposed, b) })
		backendtest.NoAllocs(t, "Butterfly", func() { Butterfly(b) })
	})
}
