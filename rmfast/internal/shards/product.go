package shards

import (
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
)

// A product makes many long sums at once, as a bit matrix times a copy of the rows that they read.
// A term takes one bit, where a plan would take a slot, and kernel.Mul shares work among the sums.
type product struct {
	sums     kernel.Matrix // a row for each slot of to, and a column for each of from
	from, to []slot

	copies, results scratch.Buffer[byte]
}

// productBytes is how much of each row a product takes at once. It bounds the copies to 7 MiB.
const productBytes = 448

// maxPlannedTerms bounds the slots of a plan from elimination to about 512 KiB.
const maxPlannedTerms = 1 << 16

// worthAProduct reports whether the sums have too many terms for a plan. As measured with AVX2, a product
// takes as long as one term for every five bits of its matrix, and eight for each row that it copies.
// So a single sum is always a plan.
func worthAProduct(sums kernel.Matrix) bool {
	maxTerms := min(sums.Rows*sums.Cols/5+8*(sums.Rows+sums.Cols), maxPlannedTerms)
	terms := 0
	for i := 0; i < sums.Rows && terms <= maxTerms; i++ {
		terms += bitvec.Count(sums.Row(i))
	}
	return terms > maxTerms
}

// planProduct plans the wanted shards as sums of the source points. It keeps sums, and does not copy it.
func (p *recovery) planProduct(sums kernel.Matrix, sources []int) {
	p.product.sums = sums
	for _, point := range sources {
		p.product.from = append(p.product.from, p.inputAt(point))
	}
	for _, shard := range p.loss.wanted {
		p.product.to = append(p.product.to, outputs.row(shard))
	}
}

func (p *product) reset() { p.from, p.to = p.from[:0], p.to[:0] }

func (p *product) run(t *tile) {
	for start := 0; start < t.width; start += productBytes {
		width := min(productBytes, t.width-start)
		copies := takeMatrix(&p.copies, len(p.from), 8*width)
		results := takeMatrix(&p.results, len(p.to), 8*width)
		for i, s := range p.from {
			copy(copies.Row(i), t.row(s)[start:])
		}
		kernel.Mul(results, p.sums, copies)
		for i, s := range p.to {
			copy(t.row(s)[start:], results.Row(i))
		}
	}
}
