package shards

import (
	"bytes"
	"crypto/subtle"
	"math/bits"
	"slices"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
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
	mixed   plan // the same sums several at a time, if they read few rows
	touched int  // rows that the plan reads or writes

	// What that plan is for.
	code    *Code
	missing []byte // by shard
	wanted  int
	ok      bool

	layout *plans  // nil if a shard's number is its point
	state  []byte  // by point
	inUse  []int32 // the points that the plan reads
	flat   []int32 // as steps from its missing point, of which the first is 0
	terms  []slot
	checks scratch.Buffer[byte]
}

// The states of a point.
const (
	present = iota
	absent
	alreadyRead
)

// prepare plans for the missing shards among the first wanted, and reports whether the rest determine them.
func (p *recovery) prepare(c *Code, layout *plans, missing []byte, wanted int) bool {
	if p.code == c && p.wanted == wanted && bytes.Equal(p.missing, missing) {
		return p.ok
	}
	p.code, p.layout, p.wanted = c, layout, wanted
	p.missing = append(p.missing[:0], missing...)
	count := bytes.Count(missing, []byte{1})
	switch {
	case count < c.D():
		p.ok = p.planFlats()
		if c.K <= maxRuns && c.M <= maxSolvedM && len(p.inUse) > c.K {
			p.solve() // which reads only K, and sums no more than one kernel takes
		}
	case c.M > maxSolvedM || count > c.N()-c.K:
		p.reset()
		p.ok = false
	default:
		p.ok = p.planFlats() || p.solve()
	}
	p.planMixed()
	return p.ok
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
	if len(p.mixed.steps) > 0 && t.inVectors() && hasMixRuns() {
		p.mixed.run(t)
	} else {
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
	p.state = append(p.state[:0], p.missing...)
	for shard, state := range p.missing {
		p.state[p.pointOf(shard)] = state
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

func (p *recovery) planFlats() bool {
	p.begin()
	for shard, state := range p.missing[:p.wanted] {
		if state == present {
			continue
		}
		point := p.pointOf(shard)
		if !p.findFlat(point) {
			return false
		}
		for _, step := range p.flat[1:] {
			p.addTerm(point ^ int(step))
		}
		p.finishSum(shard)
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

// maxSolvedM bounds the cubic cost of solve to a few milliseconds.
const maxSolvedM = 10

// solve eliminates among all the parity checks, until each of the first has just one missing shard.
func (p *recovery) solve() bool {
	p.begin()
	checks := p.code.parityChecks(&p.checks)
	solved := 0
	for shard, state := range p.missing {
		if state == absent {
			if !isolate(checks, solved, p.pointOf(shard)) {
				return false
			}
			solved++
		}
	}

	for point, state := range p.state { // use up the other checks, so that all the sums share K shards
		if state != absent && isolate(checks, solved, point) {
			solved++
		}
	}

	solved = 0
	for shard, state := range p.missing[:p.wanted] {
		if state == present {
			continue
		}
		check := checks.Row(solved)
		for point := range p.code.N() {
			if bitvec.Get(check, point) == 1 && p.state[point] != absent {
				p.addTerm(point)
			}
		}
		p.finishSum(shard)
		solved++
	}
	return true
}

// parityChecks returns the words of the dual code, RM(m-r-1, m).
func (c *Code) parityChecks(buffer *scratch.Buffer[byte]) kernel.Matrix {
	count := c.N() - c.K
	checks := kernel.Matrix{Rows: count, Cols: c.N(), Stride: c.WordBytes, Data: buffer.Take(count * c.WordBytes)}
	row := 0
	for x := range c.N() {
		if weight(x) < c.M-c.R {
			for i := range c.Words {
				bitvec.Store(checks.Row(row)[8*i:], monomial.TruthWord(x, i))
			}
			row++
		}
	}
	return checks
}

// isolate makes one check the only one with a point, or reports that neither it nor any later one has it.
func isolate(checks kernel.Matrix, row, point int) bool {
	if row == checks.Rows {
		return false
	}
	pivot := checks.Row(row)
	for i := row + 1; bitvec.Get(pivot, point) == 0; i++ {
		if i == checks.Rows {
			return false
		}
		if other := checks.Row(i); bitvec.Get(other, point) == 1 {
			subtle.XORBytes(pivot, pivot, other)
		}
	}
	for i := range checks.Rows {
		if other := checks.Row(i); i != row && bitvec.Get(other, point) == 1 {
			subtle.XORBytes(other, other, pivot)
		}
	}
	return true
}
