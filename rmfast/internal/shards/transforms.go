package shards

import (
	"math/bits"
	"slices"
	"sync"

	"github.com/rmpir/rmpir/internal/monomial"
	"github.com/rmpir/rmpir/internal/scratch"
)

// This file and parity.go have the linear maps that the coders apply to a tile's rows. Each has
// a plan for the vector kernels, and a second form in matrix.go.
//
// A large slice starts at a multiple of 4 KiB, so the same byte of every shard falls in one
// set of the L1 cache, which holds only 8 to 12 lines. Where it can, a step therefore uses few
// of the caller's rows at once.

// plans holds the plans of one code. Each is made when first needed, because for a long code
// that takes milliseconds.
type plans struct {
	evaluate, evaluateAtOnce, evaluateRagged lazyPlan
	interpolate, interpolateRagged           lazyPlan
	systematic, compare                      lazyPlan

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

// needsSecondRows reports whether evaluate and interpolate cannot work in place on the tile.
func (c *Code) needsSecondRows(t *tile) bool { return t.isRagged() && !c.butterflyTakesMatrix(t) }

// takeButterflyTemps gives the tile the temporary rows that evaluate and interpolate need.
func (c *Code) takeButterflyTemps(t *tile, buffer *scratch.Buffer[byte]) {
	count := c.N()
	if c.needsSecondRows(t) {
		count *= 2
	}
	t.banks[temps].takeTemps(buffer, count, t.width)
}

// evaluate reads K coefficients from inputs, and writes the N values of their polynomial to outputs.
func (c *Code) evaluate(t *tile, atOnce bool) {
	switch {
	case c.butterflyTakesMatrix(t):
		c.evaluateInMatrix(t)
	case atOnce:
		c.plans.evaluateAtOnce.get(c, func(c *Code, p *plan) { c.planEvaluation(p, runStages, false) }).run(t)
	case t.isRagged():
		c.plans.evaluateRagged.get(c, func(c *Code, p *plan) { c.planEvaluation(p, partStages, true) }).run(t)
	default:
		c.plans.evaluate.get(c, func(c *Code, p *plan) { c.planEvaluation(p, partStages, false) }).run(t)
	}
}

// interpolate reads N values from inputs, and writes K coefficients to outputs. Each
// coefficient of higher degree is left in the temporary row of its monomial.
func (c *Code) interpolate(t *tile) {
	switch {
	case c.butterflyTakesMatrix(t):
		c.interpolateInMatrix(t)
	case t.isRagged():
		c.plans.interpolateRagged.get(c, func(c *Code, p *plan) { c.planInterpolation(p, true) }).run(t)
	default:
		c.plans.interpolate.get(c, func(c *Code, p *plan) { c.planInterpolation(p, false) }).run(t)
	}
}

func slotsOf(count int, b bank) (slots []slot) {
	for i := range count {
		slots = append(slots, b.row(i))
	}
	return slots
}

func (c *Code) planEvaluation(p *plan, lastStages int, ragged bool) {
	from := slotsOf(c.N(), zeroRow)
	for i, x := range c.Monomials {
		from[x] = inputs.row(i)
	}
	p.addButterfly(from, slotsOf(c.N(), outputs), lastStages, ragged)
}

func (c *Code) planInterpolation(p *plan, ragged bool) {
	to := slotsOf(c.N(), temps)
	for i, x := range c.Monomials {
		to[x] = outputs.row(i)
	}
	p.addButterfly(slotsOf(c.N(), inputs), to, partStages, ragged)
}

// addButterfly plans the transform in passes. Each stage pairs the rows whose numbers differ
// in one bit, and a pass does a few stages in registers. For m = 6:
//
//	        pass 1: bits 0 to 2          pass 2: bits 3 to 5
//	from  ────────────────────────> temps ────────────────────────> to
//	        groups {0,1, ... 7},          groups {0,8, ... 56},
//	        {8,9, ... 15} ...             {1,9, ... 57} ...
//
// Passes work in place, except for a ragged tile. There they alternate between two sets of
// temporary rows, so that the last pass reads the second set and is free to write the first.
func (p *plan) addButterfly(from, to []slot, lastStages int, ragged bool) {
	m := bits.Len(uint(len(from))) - 1
	final := !slices.ContainsFunc(to, func(s slot) bool { return s.bank != outputs })
	lastStages = min(m, lastStages)
	for done := 0; done < m; {
		stages, next := lastStages, to
		if before := m - lastStages - done; before > 0 {
			stages, next = (before-1)%runStages+1, slotsOf(len(from), temps)
			if passesLeft := (before + runStages - 1) / runStages; ragged && passesLeft%2 == 1 {
				next = slotsOf(2*len(from), temps)[len(from):]
			}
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
