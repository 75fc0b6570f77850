package shards

import (
	"math/bits"
	"slices"

	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A codeword sums to zero over any flat of dimension r+1: a point, plus all the sums of
// r+1 directions. So a missing shard is the sum of the rest of a flat through it. With
// fewer than D missing there is always one that meets no other missing shard: a flat of
// dimension j has 2^(m-j) - 1 parallels, which for j <= r is more than they can all block.

// A recovery plans the sums that take present shards in inputs to missing ones in outputs.
// Losses tend to last, so it keeps the last plan.
type recovery struct {
	plan
	mixed   plan    // the same sums several at a time, if they read few rows
	product product // takes the place of the plan, if the sums are many and long
	touched int     // rows that the plan reads or writes

	// What that plan is for.
	code   *Code
	loss   loss
	single bool // it came from planSingle, and loss is not kept
	ok     bool

	layout *plans  // nil if a shard's number is its point
	state  []byte  // by point
	inUse  []int32 // the points that the plan reads
	flat   []int32 // as steps from its missing point, of which the first is 0
	terms  []slot
	solver solver
	search flatSearch
}

// A loss lists the shards that are missing, and those of them to rebuild, in ascending order.
type loss struct {
	missing, wanted []int
	local           bool // the wanted shards may be all that the rest determine
}

// The states of a point.
const (
	present = iota
	absent
	alreadyRead
)

// prepare plans for the wanted shards, and reports whether it found a way to rebuild them all.
func (p *recovery) prepare(c *Code, layout *plans, l *loss) bool {
	if len(l.missing) == 1 && len(l.wanted) == 1 && c.R < c.M {
		p.planSingle(c, layout, l.wanted[0])
		return true
	}
	if p.code == c && !p.single && p.loss.local == l.local && slices.Equal(p.loss.missing, l.missing) && slices.Equal(p.loss.wanted, l.wanted) {
		return p.ok
	}
	p.setLoss(c, layout, l)
	switch count := len(l.missing); {
	case count < c.D() && c.K <= maxRuns && c.M <= maxShortM:
		p.ok = p.planFlats(c.K) || p.solve() // which reads only K, and sums no more than one kernel takes
	case count < c.D():
		p.ok = p.planFlats(c.N())
	case l.local:
		p.ok = p.planLocalRepair()
	case c.M > maxSolvedM || count > c.N()-c.K:
		p.reset()
		p.ok = false
	default:
		p.ok = p.planFlats(c.N()) || p.solve()
	}
	p.planMixed()
	return p.ok
}

func (p *recovery) reset() {
	p.plan.reset()
	p.product.reset()
}

func (p *recovery) setLoss(c *Code, layout *plans, l *loss) {
	p.code, p.layout, p.single = c, layout, false
	p.loss.missing = append(p.loss.missing[:0], l.missing...)
	p.loss.wanted = append(p.loss.wanted[:0], l.wanted...)
	p.loss.local = l.local
}

// planSingle plans for the only missing shard. Any flat through it will do, and all have the same
// steps, so it only renames the rows of the last such plan. Half of the flat is always the first
// 2^r points, which therefore stay in cache when the loss changes.
func (p *recovery) planSingle(c *Code, layout *plans, shard int) {
	if p.code != c || !p.single {
		p.code, p.layout, p.single = c, layout, true
		p.reset()
		p.mixed.reset()
		p.terms = slices.Grow(p.terms[:0], 2<<c.R)[:2<<c.R-1]
		clear(p.terms)
		p.addSum(outputs.row(0), p.terms)
		p.touched = 2 << c.R
	}
	point, half := p.pointOf(shard), 1<<c.R
	across := max(point&^(half-1), half) // the direction from one half to the other
	slots, term := p.slots, 1
	for i := range slots {
		if slots[i].bank == outputs {
			slots[i].index = int32(shard)
			continue
		}
		other := point ^ term>>1 ^ across*(term&1) // the lowest bit of term chooses the half
		slots[i].index = int32(other)
		if layout != nil {
			slots[i].index = layout.shardAt[other]
		}
		term++
	}
}

func (p *recovery) planMixed() {
	p.mixed.reset()
	if len(p.steps) < 2 || len(p.inUse) > maxRuns {
		return
	}
	var rows [maxRuns]slot
	for i, point := range p.inUse {
		rows[i] = p.inputAt(int(point))
	}
	slots := p.slots
	for sums := range slices.Chunk(p.steps, maxMixed) {
		slots = p.mixed.addMix(sums, slots, rows[:len(p.inUse)])
	}
}

func (p *recovery) run(t *tile) {
	switch {
	case len(p.product.to) > 0:
		p.product.run(t)
	case t.width >= scratch.Line && len(p.mixed.steps) > 0 && hasMixRuns():
		p.mixed.run(t)
	case t.width < scratch.Line && p.code.R == 0: // each sum is a copy
		p.runPortably(t)
	default:
		p.plan.run(t)
	}
}

func (p *recovery) inputAt(point int) slot {
	if p.layout == nil {
		return inputs.row(point)
	}
	return inputs.row(int(p.layout.shardAt[point]))
}

func (p *recovery) pointOf(shard int) int {
	if p.layout == nil {
		return shard
	}
	return p.layout.points[shard]
}

func (p *recovery) begin() {
	p.reset()
	p.touched = 0
	p.inUse = p.inUse[:0]
	p.terms = p.terms[:0]
	p.state = slices.Grow(p.state[:0], p.code.N())[:p.code.N()]
	clear(p.state)
	for _, shard := range p.loss.missing {
		p.state[p.pointOf(shard)] = absent
	}
}

// addTerm adds a point to the sum that is being planned.
func (p *recovery) addTerm(point int) {
	if p.state[point] != alreadyRead {
		p.state[point] = alreadyRead
		p.inUse = append(p.inUse, int32(point))
		p.touched++
	}
	p.terms = append(p.terms, p.inputAt(point))
}

func (p *recovery) finishSum(shard int) {
	p.addSum(outputs.row(shard), p.terms)
	p.terms = p.terms[:0]
	p.touched++
}

// addFlat plans a shard as the sum of the rest of a flat, which is given as steps from its point.
func (p *recovery) addFlat(shard int, flat []int32) {
	point := p.pointOf(shard)
	for _, step := range flat[1:] {
		p.addTerm(point ^ int(step))
	}
	p.finishSum(shard)
}

// planFlats fails if it finds no flat for some shard, or would read more than maxRead shards.
func (p *recovery) planFlats(maxRead int) bool {
	p.begin()
	for _, shard := range p.loss.wanted {
		if !p.findFlat(p.pointOf(shard)) {
			return false
		}
		p.addFlat(shard, p.flat)
		if len(p.inUse) > maxRead {
			return false
		}
	}
	return true
}

// findFlat doubles a flat through the point, one direction at a time.
func (p *recovery) findFlat(point int) bool {
	p.flat = append(p.flat[:0], 0)
	var directions rm.Basis
	for range p.code.R + 1 {
		direction := p.bestDirection(point, &directions)
		if direction == 0 {
			return false
		}
		directions.Extend(uint32(direction))
		for _, step := range p.flat {
			p.flat = append(p.flat, step^int32(direction))
		}
	}
	return true
}

// maxTries bounds the time that goes into sharing inputs.
const maxTries = 48

// bestDirection prefers the one that brings in most points that are read already, which
// cost no more memory traffic. It returns 0 if missing shards block them all.
func (p *recovery) bestDirection(point int, directions *rm.Basis) (best int) {
	maxShared := 0
	for _, other := range p.inUse[max(len(p.inUse)-maxTries, 0):] {
		if shared := p.shared(int(other)); shared > maxShared {
			best, maxShared = point^int(other), shared
		}
	}
	if best != 0 {
		return best
	}

	// Each parallel has one direction without the leading bits of those so far.
	free := p.code.N() - 1
	for _, direction := range directions {
		free &^= 1 << bits.Len32(direction) >> 1
	}
	for direction := free; direction != 0; direction = (direction - 1) & free {
		if p.shared(point^direction) >= 0 {
			return direction
		}
	}
	return 0
}

// shared counts the points already read in the flat's parallel through a point, or returns -1 if one is missing.
func (p *recovery) shared(through int) (count int) {
	for _, step := range p.flat {
		switch p.state[through^int(step)] {
		case absent:
			return -1
		case alreadyRead:
			count++
		}
	}
	return count
}
