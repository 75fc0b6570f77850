package shards

import (
	"crypto/subtle"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
)

// maxSolvedM bounds the cubic cost of solve to a few milliseconds.
const maxSolvedM = 10

// solve eliminates among all the parity checks, until each of the first has one wanted shard and no
// other that is missing. It succeeds whenever the present shards determine the wanted ones.
func (p *recovery) solve() bool {
	p.begin()
	checks := p.code.parityChecks(&p.checks)
	solved := 0
	for _, shard := range p.loss.wanted {
		if !isolate(checks, solved, p.pointOf(shard)) {
			return false
		}
		solved++
	}
	if len(p.loss.wanted) < len(p.loss.missing) {
		for _, shard := range p.loss.missing {
			if isolate(checks, solved, p.pointOf(shard)) {
				solved++
			}
		}
	}
	for point, state := range p.state { // use up the other checks, so that all the sums share K shards
		if state != absent && isolate(checks, solved, point) {
			solved++
		}
	}

	for i, shard := range p.loss.wanted {
		for point := range bitvec.Ones(checks.Row(i)) {
			switch {
			case point >= p.code.N() || point == p.pointOf(shard):
			case p.state[point] == absent:
				return false
			default:
				p.addTerm(point)
			}
		}
		p.finishSum(shard)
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
