package kernel

import (
	"fmt"
	"iter"

	"github.com/rmpir/rmpir/internal/bitvec"
)

// Solve sets x to a solution of a·x = b, and reports whether there is one. If there is none, x is not
// changed. a may have any shape and rank. Where there are many solutions, it gives the one whose
// rows are zero for the columns of a that have no pivot. With the identity as b, x is the inverse of a.
//
// a and b are not changed, and x must not overlap them. Solve keeps a copy of both as working memory.
func Solve(x, a, b Matrix) (ok bool) {
	x.check("x")
	a.check("a")
	b.check("b")
	if a.Cols != x.Rows || a.Rows != b.Rows || x.Cols != b.Cols {
		panic(fmt.Sprintf("kernel: Solve cannot make %d×%d times %d×%d equal %d×%d", a.Rows, a.Cols, x.Rows, x.Cols, b.Rows, b.Cols))
	}
	x.checkApart(&a, "a")
	x.checkApart(&b, "b")
	if b.Cols == 0 {
		return true
	}
	e := eliminatorPool.Get()
	defer eliminatorPool.Put(e)

	// The rows of b stand beside those of a, from the next word on.
	right := roundUp(a.width(), 8)
	both := e.newMatrix(a.Rows, 8*(right+roundUp(b.width(), 8)))
	both.paste(&a, 0)
	both.paste(&b, right)
	pivots := e.eliminate(&both)
	if len(pivots) > 0 && pivots[len(pivots)-1] >= a.Cols { // that row says that 0 = 1
		return false
	}

	if x.Rows > 0 {
		x.noteWrite()
		x.clearRows()
	}
	for i, column := range pivots {
		copy(x.row(column), both.row(i)[right:])
	}
	return true
}

// NullSpace returns a matrix whose rows are a basis of the vectors v with a·v = 0. It has a.Cols
// columns, and a row for each column of a that has no pivot. a is not changed.
func NullSpace(a Matrix) Matrix {
	a.check("a")
	e := eliminatorPool.Get()
	defer eliminatorPool.Put(e)
	reduced := e.newMatrix(a.Rows, a.Cols)
	reduced.paste(&a, 0)
	pivots := e.eliminate(&reduced)

	// Each free column gives one vector, which has a one there. Row i of the reduced
	// matrix then says what the vector must have in the column of pivot i.
	basis := NewMatrix(a.Cols-len(pivots), a.Cols)
	if basis.empty() {
		return basis
	}
	byPivot := NewMatrix(min(a.Cols, tileBits), a.Cols) // row j is the reduced row whose pivot is column first+j
	columns := NewMatrix(a.Cols, byPivot.Rows)
	for first, next := 0, 0; next < len(pivots); first += tileBits {
		clear(byPivot.Data)
		for ; next < len(pivots) && pivots[next] < first+tileBits; next++ {
			copy(byPivot.row(pivots[next]-first), reduced.row(next))
		}
		Transpose(columns, byPivot)
		for i, column := range freeColumns(a.Cols, pivots) {
			copy(basis.row(i)[first/8:], columns.row(column))
		}
	}
	for i, column := range freeColumns(a.Cols, pivots) {
		basis.Set(i, column, 1)
	}
	return basis
}

// freeColumns yields the columns that are not pivots, numbered from 0.
func freeColumns(cols int, pivots []int) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		passed := 0
		for column := range cols {
			if passed < len(pivots) && pivots[passed] == column {
				passed++
			} else if !yield(column-passed, column) {
				return
			}
		}
	}
}

// newMatrix returns a zero matrix in working memory.
func (e *eliminator) newMatrix(rows, cols int) Matrix {
	m := Matrix{Rows: rows, Cols: cols, Stride: bitvec.Bytes(cols)}
	m.Data = e.copied.Take(rows * m.Stride)
	clear(m.Data)
	return m
}

// paste copies the rows of src into those of m, from a byte on. It leaves out src's spare bits.
func (m *Matrix) paste(src *Matrix, start int) {
	for i := 0; i < src.Rows && src.Cols > 0; i++ {
		to := m.row(i)[start:]
		copy(to, src.row(i))
		bitvec.ClearSpare(to, src.Cols)
	}
}
