package shards

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/scratch"
)

// findParity reads the K data shards from inputs, and writes the N-K parity shards to outputs.
//
// The data are the values at the points of weight up to r. A monomial's coefficient depends
// only on the points whose bits are a subset of its own, so those values alone determine the
// polynomial.
func (c *Code) findParity(t *tile, buffer *scratch.Buffer[byte]) {
	p := c.plans.systematic.get(c, (*Code).planParity)
	switch {
	case c.parityTakesMatrix(t, p):
		t.banks[temps].takeTemps(buffer, c.N(), t.width)
		c.findParityInMatrix(t)
	case t.width < minRunBytes:
		t.banks[temps].takeTemps(buffer, c.N(), minRunBytes)
		c.findParityPadded(t, p)
	default:
		t.banks[temps].takeTemps(buffer, max(p.tempRows, 1), t.width)
		p.run(t)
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

// compareParity marks in the first temporary row the lanes in which the parity shards among the
// inputs differ from the outputs. The code must have parity.
// It may skip some of the first few, which are known to be equal.
func (c *Code) compareParity(t *tile, equal int) {
	p := c.plans.compare.get(c, (*Code).planComparison)
	if skipped := (equal - 1) / (maxRuns/2 - 1); skipped > 0 { // a step takes 7 more pairs, and the first 8
		clear(t.row(temps.row(0)))
		p = &plan{steps: p.steps[skipped:], slots: p.slots[skipped*(maxRuns+1):]}
	}
	p.run(t)
}

func (c *Code) planComparison(p *plan) {
	var pairs []slot
	for i := range c.N() - c.K {
		pairs = append(pairs, inputs.row(c.K+i), outputs.row(i))
	}
	p.addComparison(temps.row(0), pairs)
}
