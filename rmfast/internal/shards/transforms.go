package shards

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/rmpir/rmpir/internal/monomial"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
)

// This file has the linear maps that the coders apply to a tile's rows. Each has a plan for
// the vector kernels, and a portable form that copies the rows into a matrix for
// kernel.Butterfly.
//
// A large slice starts at a multiple of 4 KiB, so the same byte of every shard falls in one
// set of the L1 cache, which holds only 8 to 12 lines. Where it can, a step therefore uses few
// of the caller's rows at once.

// plans holds the plans of one code. Each is made when first needed, because for a long code
// that takes milliseconds.
type plans struct {
	evaluate, evaluateAtOnce, interpolate, systematic lazyPlan

	layoutOnce sync.Once
	points     []int   // the point of each systematic shard; sorted by weight, and then by value
	shardAt    []int32 // the shard at each point
}

type lazyPlan struct {
	once sync.Once
	plan
}

func (p *lazyPlan) get(c *Code, build func(*Code, *plan)) *plan {
	p.once.Do(func() { build(c, &p.plan) })
	return &p.plan
}

func (c *Code) systematicLayout() *plans {
	p := &c.plans
	p.layoutOnce.Do(func() {
		p.points = monomial.List(c.M, 0, c.M)
		p.shardAt = make([]int32, c.N())
		for shard, point := range p.points {
			p.shardAt[point] = int32(shard)
		}
	})
	return p
}

func weight(point int) int { return bits.OnesCount(uint(point)) }

// matrix views the temporary rows of a tile, one for each point.
func (c *Code) matrix(t *tile) kernel.Matrix {
	return kernel.Matrix{Rows: c.N(), Cols: 8 * t.width, Stride: t.banks[temps].stride, Data: t.banks[temps].matrix}
}

func (t *tile) temp(i int) []byte { return t.banks[temps].matrix[i*t.banks[temps].stride:][:t.width] }

func (t *tile) copyIn(temp, input int)   { copy(t.temp(temp), t.banks[inputs].at(input, t.start)) }
func (t *tile) copyOut(output, temp int) { copy(t.banks[outputs].at(output, t.start), t.temp(temp)) }

// evaluate reads K coefficients from inputs, and writes the N values of their polynomial to outputs.
func (c *Code) evaluate(t *tile, atOnce bool) {
	if t.inVectors() && atOnce {
		c.plans.evaluateAtOnce.get(c, func(c *Code, p *plan) { c.planEvaluation(p, runStages) }).run(t)
		return
	}
	if t.inVectors() && c.M > 0 {
		c.plans.evaluate.get(c, func(c *Code, p *plan) { c.planEvaluation(p, partStages) }).run(t)
		return
	}
	values := c.matrix(t)
	clear(values.Data[:c.N()*values.Stride])
	for i, x := range c.Monomials {
		t.copyIn(x, i)
	}
	kernel.Butterfly(values)
	for p := range c.N() {
		t.copyOut(p, p)
	}
}

// interpolate reads N values from inputs, and writes K coefficients to outputs. Each
// coefficient of higher degree is left in the temporary row of its monomial.
func (c *Code) interpolate(t *tile) {
	if t.inVectors() && c.M > 0 {
		c.plans.interpolate.get(c, (*Code).planInterpolation).run(t)
		return
	}
	coefficients := c.matrix(t)
	for p := range c.N() {
		t.copyIn(p, p)
	}
	kernel.Butterfly(coefficients)
	for i, x := range c.Monomials {
		t.copyOut(i, x)
	}
}

func slotsOf(count int, b bank) (slots []slot) {
	for i := range count {
		slots = append(slots, b.row(i))
	}
	return slots
}

func (c *Code) planEvaluation(p *plan, lastStages int) {
	from := slotsOf(c.N(), zeroRow)
	for i, x := range c.Monomials {
		from[x] = inputs.row(i)
	}
	p.addButterfly(from, slotsOf(c.N(), outputs), c.M, lastStages, true)
}

func (c *Code) planInterpolation(p *plan) {
	to := slotsOf(c.N(), temps)
	for i, x := range c.Monomials {
		to[x] = outputs.row(i)
	}
	p.addButterfly(slotsOf(c.N(), inputs), to, c.M, partStages, false)
}

// addButterfly plans the transform in passes. Each stage pairs the rows whose numbers differ
// in one bit, and a pass does a few stages in registers. For m = 6:
//
//	        pass 1: bits 0 to 2          pass 2: bits 3 to 5
//	from  ────────────────────────> temps ────────────────────────> to
//	        groups {0,1, ... 7},          groups {0,8, ... 56},
//	        {8,9, ... 15} ...             {1,9, ... 57} ...
func (p *plan) addButterfly(from, to []slot, m, lastStages int, final bool) {
	lastStages = min(m, lastStages)
	for done := 0; done < m; {
		stages, next := lastStages, to
		if before := m - lastStages - done; before > 0 {
			stages, next = (before-1)%runStages+1, slotsOf(len(from), temps)
		}
		last := done+stages == m
		for group := range len(from) >> stages {
			var reads, writes []slot
			base := insertZeroBits(group, done, stages)
			for i := range 1 << stages {
				reads = append(reads, from[base|i<<done])
				writes = append(writes, next[base|i<<done])
			}
			if last || !p.addShortcut(reads, writes) {
				p.add(planStep{kernel: butterflyKernel, stages: uint8(stages), heaviest: uint8(stages), final: final && last}, reads, writes)
			}
			for i, s := range writes {
				next[base|i<<done] = s
			}
		}
		from = next
		done += stages
	}
}

// addShortcut handles a group of the butterfly whose results are mostly equal to rows that
// exist already. It replaces those entries of writes by the existing rows, so that nothing is
// copied. It returns false if the group is not of that kind.
func (p *plan) addShortcut(reads, writes []slot) bool {
	if !slices.ContainsFunc(reads[1:], func(s slot) bool { return s.bank != zeroRow }) {
		for i := range writes {
			writes[i] = reads[0] // a constant
		}
		return true
	}
	if len(reads) == 2 {
		writes[0] = reads[0]
		p.add(planStep{kernel: sumKernel}, reads, writes[1:])
	}
	return len(reads) == 2
}

// insertZeroBits inserts count zero bits into x, at bit position at.
func insertZeroBits(x, at, count int) int {
	low := x & (1<<at - 1)
	return (x-low)<<count | low
}

// parityTempRows returns the temporary rows that findParity needs.
func (c *Code) parityTempRows(buffer *scratch.Buffer[byte], width int) rows {
	return newTempRows(buffer, max(c.N(), c.plans.systematic.get(c, (*Code).planParity).tempRows), width)
}

// findParity reads the K data shards from inputs, and writes the N-K parity shards to outputs.
//
// The data are the values at the points of weight up to r. A monomial's coefficient depends
// only on the points whose bits are a subset of its own, so those values alone determine the
// polynomial.
func (c *Code) findParity(t *tile) {
	if t.inVectors() {
		c.plans.systematic.run(t)
		return
	}
	values, parityPoints := c.matrix(t), c.systematicLayout().points[c.K:]
	for i, point := range c.Monomials {
		t.copyIn(point, i)
	}
	kernel.Butterfly(values)
	for _, x := range parityPoints {
		clear(values.Row(x))
	}
	kernel.Butterfly(values)
	for i, point := range parityPoints {
		t.copyOut(i, point)
	}
}

func (c *Code) planParity(p *plan) {
	byPoint := make([]slot, c.N())
	for shard, point := range c.systematicLayout().points {
		byPoint[point] = inputs.row(shard)
		if shard >= c.K {
			byPoint[point] = outputs.row(shard - c.K)
		}
	}
	p.addCompletion(byPoint, c.R, 0)
}

// addCompletion appends steps that compute the rows of the points of weight above r from the
// other rows. It may use the temporary rows from firstTemp on. A code too long for one kernel
// is laid out as a grid, with a point's low bits as its column. This is RM(2, 5) with two such
// bits, where x marks a known value:
//
//	               column 0 1 2 3
//	grid row 0            x x x x     1. Along each grid row, turn the values x into coefficients.
//	grid rows 1, 2, 4     x x x .     2. Column j is then a codeword of order r - weight(j): complete it.
//	grid rows 3, 5, 6     x . . .     3. Along each grid row, turn the coefficients back into values.
//	grid row 7            . . . .
func (p *plan) addCompletion(byPoint []slot, r, firstTemp int) {
	m := bits.Len(uint(len(byPoint))) - 1
	switch {
	case r >= m:
		return
	case m <= runStages:
		to := withWeights(byPoint, r+1, m)
		step := planStep{kernel: completeKernel, stages: uint8(m), heaviest: uint8(r), final: to[0].bank == outputs}
		p.add(step, withWeights(byPoint, 0, r), to)
		return
	}
	stages := min(m-runStages, partStages)
	columns := 1 << stages
	grid := make([]slot, len(byPoint))
	for point := range grid {
		column := point % columns
		switch {
		case weight(column) > r:
			grid[point] = zeroRow.row(0)
		case column == 0 && weight(point) <= r: // a grid row's constant term is its first value
			grid[point] = byPoint[point]
		case weight(column) == r && point != column: // a codeword of order 0 repeats its first value
			grid[point] = grid[column]
		default:
			grid[point] = temps.row(firstTemp)
			firstTemp++
		}
	}
	p.tempRows = max(p.tempRows, firstTemp)

	eachGridRow := func(visit func(values, coefficients []slot, order int)) {
		for first := 0; first < len(grid); first += columns {
			visit(byPoint[first:][:columns], grid[first:][:columns], min(r-weight(first), stages))
		}
	}
	eachGridRow(func(values, coefficients []slot, order int) {
		if order > 0 {
			step := planStep{kernel: butterflyKernel, stages: uint8(stages), lightest: 1, heaviest: uint8(order)}
			p.add(step, withWeights(values, 0, order), withWeights(coefficients, 1, order))
		}
	})
	for column := range columns {
		var word []slot
		for point := column; point < len(grid); point += columns {
			word = append(word, grid[point])
		}
		if order := r - weight(column); order > 0 {
			p.addCompletion(word, order, firstTemp)
		}
	}
	eachGridRow(func(values, coefficients []slot, order int) {
		if lightest := max(order+1, 0); lightest <= stages {
			to := withWeights(values, lightest, stages)
			step := planStep{kernel: butterflyKernel, stages: uint8(stages), lightest: uint8(lightest), heaviest: uint8(stages)}
			step.final = to[0].bank == outputs
			p.add(step, coefficients, to)
		}
	})
}

func withWeights(byPoint []slot, lightest, heaviest int) (chosen []slot) {
	for point, s := range byPoint {
		if w := weight(point); w >= lightest && w <= heaviest {
			chosen = append(chosen, s)
		}
	}
	return chosen
}
