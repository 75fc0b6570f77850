package kernel

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scratch"
)

// Elimination splits the rows in two, so that nearly all its work is products of whole rows:
//
//	                  1. reduce     2. clear the top's     3. reduce        4. clear the bottom's
//	                  the top       pivots in the bottom   the bottom       pivots in the top
//	top     x x x x   1 0 x x       1 0 x x                1 0 x x          1 0 0 0
//	        x x x x   0 1 x x       0 1 x x                0 1 x x          0 1 0 0
//	bottom  x x x x   x x x x       0 0 x x                0 0 1 0          0 0 1 0
//	        x x x x   x x x x       0 0 x x                0 0 0 1          0 0 0 1
//
// Then the rows of both halves are put in the order of their pivots, with the zero rows last.
// The recursion ends in echelon_base.go, and steps 2 and 4 are in echelon_clear.go.
// They skip the columns that are known to become zero
// or to stay as they are, so a square costs a third of a product, and an inverse costs one.

// Echelon brings m to reduced row echelon form, in place, and returns its rank.
//
// pivots may be nil. Otherwise it needs room for min(m.Rows, m.Cols) entries, and the first
// rank of them get the column of each row's leading one, in ascending order.
//
// Besides m, it uses at most a quarter of m's size, or 320 KiB if that is more.
func Echelon(m Matrix, pivots []int) (rank int) {
	m.check("m")
	if maxRank := min(m.Rows, m.Cols); pivots != nil && len(pivots) < maxRank {
		panic(fmt.Sprintf("kernel: Echelon of %d×%d needs nil or room for %d pivots, not %d", m.Rows, m.Cols, maxRank, len(pivots)))
	}
	e := eliminatorPool.Get()
	found := e.eliminate(&m)
	copy(pivots, found)
	eliminatorPool.Put(e)
	return len(found)
}

// An eliminator is the working memory of an elimination.
type eliminator struct {
	mul                  mulWork
	maxQueries, maxStrip int // of one product

	pivots     scratch.Buffer[int]
	homes      scratch.Buffer[int32] // where rows belong
	columnSets scratch.Buffer[uint64]
	selected   scratch.Buffer[byte] // the bits of some rows in the pivot columns
	copied     scratch.Buffer[byte] // a matrix that the caller's function must not change
	padded     scratch.Buffer[byte] // a block of narrow rows
	pieces     []pivotPiece
	spans      []span

	taken []uint64 // the columns that have a pivot so far
	rank  int      // their number
}

var eliminatorPool scratch.Pool[eliminator]

// eliminate returns the pivots, which last until e is used again.
func (e *eliminator) eliminate(m *Matrix) []int {
	if m.empty() {
		return nil
	}
	m.noteWrite()
	m.clearSpareBits()
	pivots := e.pivots.Take(min(m.Rows, m.Cols))
	if m.Rows <= baseRows {
		return pivots[:e.reduceBase(m, pivots, 0, m.width())]
	}

	// One set of columns is for the pivots, and each level of the recursion has another.
	words := rounding.CeilDiv(m.Cols, 64)
	sets := e.columnSets.Take((2 + bits.Len(uint((m.Rows-1)/baseRows))) * words)
	e.taken, e.rank = sets[:words], 0
	clear(e.taken)
	e.limitProducts(m)
	return pivots[:e.reduce(m, pivots, sets[words:])]
}

// A reducedBlock is rows in reduced row echelon form, none of them zero.
type reducedBlock struct {
	Matrix
	pivots   []int
	occupied []uint64 // every column in which a row may have a one
}

// reduce brings some rows to reduced row echelon form. They must be zero in the columns that are taken.
// It returns their rank, and leaves the columns in which they may have ones in the first of the sets.
func (e *eliminator) reduce(m *Matrix, pivots []int, sets []uint64) (rank int) {
	words := len(e.taken)
	occupied := sets[:words]
	if e.rank == m.Cols { // so the rows are zero
		clear(occupied)
		return 0
	}
	if m.Rows <= baseRows {
		start, end := e.findOccupied(m, occupied)
		rank = e.reduceBase(m, pivots, start, end)
		for _, column := range pivots[:rank] {
			e.taken[column>>6] |= 1 << (column & 63)
		}
		e.rank += rank
		return rank
	}

	half := roundUp(rounding.CeilDiv(m.Rows, 2), 128) // whole panels, for the products
	upper, lower := m.rowRange(0, half), m.rowRange(half, m.Rows)
	rank = e.reduce(&upper, pivots, sets)
	top := reducedBlock{upper.rowRange(0, rank), pivots[:rank], occupied}
	e.clearPivots(&lower, &top)

	more := e.reduce(&lower, pivots[rank:], sets[words:])
	bottom := reducedBlock{lower.rowRange(0, more), pivots[rank:][:more], sets[words:][:words]}
	e.clearPivots(&top.Matrix, &bottom)

	for i, x := range bottom.occupied {
		occupied[i] |= x
	}
	for i := 0; i < more && rank < half; i++ { // the bottom moves up past the top's zero rows
		swapRows(m, rank+i, half+i)
	}
	e.mergeRows(m, pivots[:rank+more], rank)
	return rank + more
}

// findOccupied marks the columns in which m has ones, and returns the bytes that hold them all.
func (e *eliminator) findOccupied(m *Matrix, occupied []uint64) (start, end int) {
	clear(occupied)
	free := slices.IndexFunc(e.taken, func(x uint64) bool { return x != math.MaxUint64 })
	whole := m.width() / 8
	for i := 0; i < m.Rows; i += 4 {
		// The last rows may be taken twice, which does no harm.
		row := func(j int) *byte { return &m.Data[min(i+j, m.Rows-1)*m.Stride] }
		a, b, c, d := row(0), row(1), row(2), row(3)
		for word := free; word < whole; word++ {
			occupied[word] |= loadWord(a, 8*word) | loadWord(b, 8*word) | loadWord(c, 8*word) | loadWord(d, 8*word)
		}
	}
	for i := 0; i < m.Rows && whole < len(occupied); i++ {
		occupied[whole] |= bitvec.Load(m.row(i)[8*whole:])
	}

	last := len(occupied)
	for last > free && occupied[last-1] == 0 {
		last--
	}
	return 8 * free, min(8*last, m.width())
}

// mergeRows puts the first rows of m in the order of their pivots. Those before and from middle are each in order.
func (e *eliminator) mergeRows(m *Matrix, pivots []int, middle int) {
	homes := e.homes.Take(len(pivots))
	for home, i, j := 0, 0, middle; home < len(homes); home++ {
		if j == len(pivots) || i < middle && pivots[i] < pivots[j] {
			homes[i] = int32(home)
			i++
		} else {
			homes[j] = int32(home)
			j++
		}
	}
	for i := range homes {
		for home := int(homes[i]); home != i; home = int(homes[i]) {
			swapRows(m, i, home)
			pivots[i], pivots[home] = pivots[home], pivots[i]
			homes[i], homes[home] = homes[home], homes[i]
		}
	}
}

func swapRows(m *Matrix, i, j int) {
	a, b := m.row(i), m.row(j)
	for len(a) >= line {
		x, y := (*[line]byte)(a), (*[line]byte)(b)
		*x, *y = *y, *x
		a, b = a[line:], b[line:]
	}
	for k := 0; k < len(a); k += 8 {
		x, y := bitvec.Load(a[k:]), bitvec.Load(b[k:])
		bitvec.Store(a[k:], y)
		bitvec.Store(b[k:], x)
	}
}
