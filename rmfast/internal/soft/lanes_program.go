package soft

import (
	"math/bits"

	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A laneStep is one loop of the recursion in recursion.go, over rows that hold a lane for each
// word. The assembly reads it. Offsets and sizes are in bytes. lanes_steps_test.go defines
// what each operation does.
type laneStep struct {
	op       int
	bytes    int
	dst, src int
	other    int // a second source, or a distance
}

// A laneProgram holds the steps of one pass, and the layout of the rows that they work on:
//
//	| fixedRows | best | found | llr: N | spare: N | signs: N |
//
// best and found are codewords, packed as bits: a row holds as many points as a lane has bits.
//
// A pass needs no extra step to compute its score. Each input of the last leaf is a sum of
// likelihoods times the signs found so far, so that leaf's correlation equals that of the
// whole codeword.
type laneProgram struct {
	rowBytes, laneBytes int
	steps               []laneStep
	sumMagnitudes       []laneStep // runs before the first pass, if costs are wanted

	best, found, llr, rows int // the first row of each part, and the total number of rows
}

// fitsNarrowLanes reports whether 16 bits can hold the highest score, 128·N, and the largest
// sum in a transform, 256·D.
func fitsNarrowLanes(c *rm.Code) bool { return c.M <= 8 && c.D() <= 64 }

// compileLanes builds the program for a code. It needs 0 < r < m, and a codeword with enough
// bits to fill a lane.
func compileLanes(c *rm.Code, rowBytes int) laneProgram {
	p := laneProgram{rowBytes: rowBytes, laneBytes: 4}
	if fitsNarrowLanes(c) {
		p.laneBytes = 2
	}
	n, packed := c.N(), c.WordBytes/p.laneBytes
	p.best = fixedRows
	p.found = p.best + packed
	p.llr = p.found + packed
	p.sumMagnitudes = []laneStep{{op: opMagnitudes, bytes: n * rowBytes, src: p.llr * rowBytes}}
	if c.R == 1 {
		p.rows = p.llr + n
		p.findPeak(p.llr, n)
		return p
	}
	spare := p.llr + n
	signs := spare + n
	p.rows = signs + n
	p.node(signs, p.llr, spare, c.R, c.M)
	p.add(opPack, packed, p.found, signs, 0)
	p.add(opKeepBest, packed, p.best, p.found, 0)
	return p
}

// add appends a step. Its size and offsets are given in rows.
func (p *laneProgram) add(op, rows, dst, src, other int) {
	size := p.rowBytes
	p.steps = append(p.steps, laneStep{op, rows * size, dst * size, src * size, other * size})
}

// node appends the steps that do what decodeNode does. A permutation only renumbers the rows,
// so the first level of the recursion applies it while reading them.
func (p *laneProgram) node(signs, llr, spare, r, m int) {
	n := 1 << m
	switch {
	case r == 1:
		p.findPeak(llr, n)
		p.add(opExpand, n, signs, 0, 0)
	case r == m-1:
		p.add(opSingleParity, n, signs, llr, 0)
	default:
		minSum, addSigned := opMinSum, opAddSigned
		if llr == p.llr {
			minSum, addSigned = opMinSumPermuted, opAddSignedPermuted
		}
		half := n / 2
		u, v, inner := signs, signs+half, spare
		p.add(minSum, half, inner, llr, 0)
		p.node(v, inner, spare+half, r-1, m-1)
		p.add(addSigned, half, inner, llr, v)
		p.node(u, inner, spare+half, r, m-1)
		p.add(opCombine, half, v, u, 0)
	}
}

// findPeak appends the steps that decode a first-order leaf. They overwrite its likelihoods
// with their Hadamard transform.
func (p *laneProgram) findPeak(llr, n int) {
	for distance := 1; distance < n; distance *= 8 {
		stages := min(bits.Len(uint(n/distance))-1, 3)
		p.add([]int{opHadamard1, opHadamard2, opHadamard3}[stages-1], n, llr, 0, distance)
	}
	p.add(opPeak, n, 0, llr, 0)
}

// A rowOrder is a linear map of the points, as offsets of rows. The assembly reads it.
type rowOrder struct {
	within [blockRows]int // the images of the first points
	half   int            // of the point N/2
	steps  [rm.MaxM]int   // how a block's image changes when counting up flips its bits 0 to j
}

type rowOrders struct{ forward, inverse rowOrder }

func newRowOrders(forward linearMap, m, rowBytes int) rowOrders {
	return rowOrders{newRowOrder(forward, m, rowBytes), newRowOrder(forward.inverse(m), m, rowBytes)}
}

func newRowOrder(f linearMap, m, rowBytes int) (order rowOrder) {
	for p := range order.within {
		order.within[p] = f.at(p) * rowBytes
	}
	order.half = f.at(1<<(m-1)) * rowBytes
	for j := 0; blockRows<<j < 1<<m; j++ {
		flipped := (2<<j - 1) * blockRows
		order.steps[j] = f.at(flipped) * rowBytes
	}
	return order
}
