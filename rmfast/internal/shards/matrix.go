package shards

import (
	"unsafe"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
)

// This file has the linear maps in a form that needs no plan: copy the rows into a matrix, with
// a row for each point, and transform that with kernel.Butterfly. It serves the portable back end,
// and narrow tiles, for which a plan would spend its time on finding the rows.
//
// A narrow row is padded to its stride, so that the matrix has no gaps. Lanes are independent, so it
// does not matter what the padding holds.

// butterflyTakesMatrix reports whether evaluate and interpolate use a matrix for the tile. For
// the shortest codes their plans are a single step, which is quicker wherever the kernels can run it.
func (c *Code) butterflyTakesMatrix(t *tile) bool {
	return !t.inVectors() || c.M == 0 || t.width < scratch.Line && c.M > partStages
}

// parityTakesMatrix is the same for findParity, which has the plan p.
func (c *Code) parityTakesMatrix(t *tile, p *plan) bool {
	switch {
	case runVectorBytes() == 0:
		return true
	case t.width >= scratch.Line || c.M <= runStages:
		return false
	case t.width < minRunBytes:
		return true
	}
	const stepCost = 30 // in the unit of rowCost, as measured on a Zen 5
	rowCost := 6
	if t.width == minRunBytes {
		rowCost = 4
	} else if c.N()*scratch.Line > backend.L2 {
		rowCost = 10
	}
	return c.N()*rowCost < len(p.steps)*stepCost
}

// matrix views the temporary rows of a tile. It pads their width to whole uint64s, or more.
func (c *Code) matrix(t *tile) kernel.Matrix {
	rows := &t.banks[temps]
	width := (t.width + 7) &^ 7
	if t.width < scratch.Line {
		width = rows.stride
	}
	return kernel.Matrix{Rows: c.N(), Cols: 8 * width, Stride: rows.stride, Data: rows.matrix}
}

func (t *tile) temp(i int) []byte { return t.banks[temps].matrix[i*t.banks[temps].stride:][:t.width] }

func (c *Code) evaluateInMatrix(t *tile) {
	values := c.matrix(t)
	clear(values.Data[:c.N()*values.Stride])
	t.copyIn(c.Monomials)
	kernel.Butterfly(values)
	for p := range c.N() {
		copy(t.banks[outputs].at(p, t.start), t.temp(p))
	}
}

func (c *Code) interpolateInMatrix(t *tile) {
	for p := range c.N() {
		copy(t.temp(p), t.banks[inputs].at(p, t.start))
	}
	kernel.Butterfly(c.matrix(t))
	t.copyOut(c.Monomials)
}

func (c *Code) findParityInMatrix(t *tile) {
	values, parityPoints := c.matrix(t), c.systematicLayout().points[c.K:]
	t.copyIn(c.Monomials)
	kernel.Butterfly(values)
	if t.width < scratch.Line {
		movePadded(&t.banks[temps], parityPoints, &rows{matrix: zeros[:]}, true)
	} else {
		for _, x := range parityPoints {
			clear(values.Row(x))
		}
	}
	kernel.Butterfly(values)
	t.copyOut(parityPoints)
}

// findParityPadded runs the plan of a short code on copies of rows that are too narrow for the kernels.
func (c *Code) findParityPadded(t *tile, p *plan) {
	copies := &t.banks[temps]
	padded := tile{width: minRunBytes}
	padded.banks[inputs].matrix, padded.banks[inputs].stride = copies.matrix, copies.stride
	padded.banks[outputs].matrix, padded.banks[outputs].stride = copies.matrix[c.K*copies.stride:], copies.stride
	t.copyIn(inOrder[:c.K])
	p.run(&padded)
	t.copyOut(inOrder[c.K:c.N()])
}

var inOrder = [maxRuns]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}

// copyIn copies input i to the temporary row of points[i].
func (t *tile) copyIn(points []int) {
	from, to := &t.banks[inputs], &t.banks[temps]
	padded := t.paddedRows(from, len(points))
	movePadded(to, points[:padded], from, true)
	for i := padded; i < len(points); i++ {
		copy(t.temp(points[i]), from.at(i, t.start))
	}
}

// copyOut copies the temporary row of points[i] to output i. It goes in ascending order, so that
// each row replaces the padding of the one before.
func (t *tile) copyOut(points []int) {
	from, to := &t.banks[temps], &t.banks[outputs]
	padded := t.paddedRows(to, len(points))
	movePadded(from, points[:padded], to, false)
	for i := padded; i < len(points); i++ {
		copy(to.at(i, t.start), t.temp(points[i]))
	}
}

// paddedRows returns how many of the first count rows can be copied with their padding, which is quicker.
// They are narrow rows that lie back to back, and so the padding is the start of the rows that follow.
// A narrow tile always spans its shards.
func (t *tile) paddedRows(r *rows, count int) int {
	if r.list != nil || t.width >= scratch.Line {
		return 0
	}
	for count > 0 && (count-1)*r.stride+t.banks[temps].stride > len(r.matrix) {
		count--
	}
	return count
}

// movePadded copies row i of other into the narrow temporary row of points[i], or out of it.
// Each size has its own loop, in which a copy is a few instructions.
func movePadded(byPoint *rows, points []int, other *rows, in bool) {
	switch byPoint.stride {
	case 8:
		moveArrays[[8]byte](byPoint.matrix, points, other, in)
	case 16:
		moveArrays[[16]byte](byPoint.matrix, points, other, in)
	case 32:
		moveArrays[[32]byte](byPoint.matrix, points, other, in)
	case 64:
		moveArrays[[64]byte](byPoint.matrix, points, other, in)
	}
}

func moveArrays[Row [8]byte | [16]byte | [32]byte | [64]byte](byPoint []byte, points []int, other *rows, in bool) {
	var row Row
	size, matrix, stride := len(row), other.matrix, other.stride
	for i, point := range points {
		from := (*Row)(unsafe.Pointer(&byPoint[point*size:][:size][0]))
		to := (*Row)(unsafe.Pointer(&matrix[i*stride:][:size][0]))
		if in {
			from, to = to, from
		}
		row = *from // through a variable, so that it is no call
		*to = row
	}
}
