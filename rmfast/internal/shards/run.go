package shards

import (
	"bytes"
	"crypto/subtle"
	"encoding/binary"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/race"
	"github.com/rmpir/rmpir/internal/scratch"
)

// runs holds the arguments of a kernel: a pointer into each row, at the start of the tile.
type runs [maxRuns]*byte

func (p *plan) run(t *tile) {
	t.banks[zeroRow].matrix = zeros[:]
	if !t.inVectors() {
		p.runPortably(t)
		return
	}
	if race.Enabled {
		p.noteRows(t)
	}
	var from, to runs
	slots, masks := p.slots, p.masks
	for _, step := range p.steps {
		for i, s := range slots[:step.reads] {
			from[i&(maxRuns-1)] = t.banks[s.bank%banks].pointer(int(s.index), t.start)
		}
		slots = slots[step.reads:]
		for i, s := range slots[:step.writes] {
			to[i&(maxRuns-1)] = t.banks[s.bank%banks].pointer(int(s.index), t.start)
		}
		slots = slots[step.writes:]

		stores := plainStores
		if step.final {
			stores = t.finalStores(step)
		}
		switch step.kernel {
		case sumKernel:
			sumRuns(to[0], &from, int(step.reads), t.width, stores)
		case differKernel:
			differRuns(to[0], &from, int(step.reads), t.width)
		case butterflyKernel:
			butterflyRuns(&to, &from, int(step.stages), int(step.lightest), int(step.heaviest), t.width, stores)
		case completeKernel:
			completeRuns(&to, &from, int(step.stages), int(step.heaviest), t.width, stores)
		case mixKernel:
			mixRuns(&to, &from, masks, int(step.writes), int(step.reads), t.width, stores)
			masks = masks[int(step.writes)*int(step.reads):]
		}
	}
}

// finalStores returns the kind of store with which a step writes results. Long shards tend to
// start in the same set of L1, so with sixteen of them a line would be evicted between the
// stores to its two halves.
func (t *tile) finalStores(step planStep) int {
	switch {
	case t.bypass:
		return bypassingStores
	case t.width == maxTileBytes && step.kernel == completeKernel && step.stages == runStages && step.writes > 1 && vectorsAreHalfLines():
		return wholeLineStores
	}
	return plainStores
}

// noteRows tells the race detector what the kernels will touch.
func (p *plan) noteRows(t *tile) {
	slots := p.slots
	for _, step := range p.steps {
		for i, s := range slots[:step.reads+step.writes] {
			if i < int(step.reads) {
				race.Read(t.row(s))
			} else {
				race.Write(t.row(s))
			}
		}
		slots = slots[step.reads+step.writes:]
	}
}

// runPortably runs a plan that has only sums and comparisons.
func (p *plan) runPortably(t *tile) {
	slots := p.slots
	for _, step := range p.steps {
		from, to := slots[:step.reads], slots[step.reads]
		slots = slots[step.reads+1:]
		switch {
		case step.kernel == differKernel:
			t.differ(to, from)
		case t.width < minRunBytes && len(from) > 1:
			t.sumNarrow(to, from)
		default:
			t.sum(to, from)
		}
	}
}

func (t *tile) sum(to slot, from []slot) {
	result, sum := t.row(to), t.row(from[0])
	if len(from) == 1 {
		copy(result, sum)
	}
	for _, s := range from[1:] {
		subtle.XORBytes(result, sum, t.row(s))
		sum = result
	}
}

// sumNarrow is sum without a call for each row. It covers a row with uint64s, of which the last may overlap.
func (t *tile) sumNarrow(to slot, from []slot) {
	var sums [minRunBytes / 8]uint64
	words, last := (t.width-1)/8, max(t.width-8, 0)
	for _, s := range from {
		row := t.banks[s.bank%banks].at(int(s.index), t.start)
		for i := range words {
			sums[i] ^= binary.LittleEndian.Uint64(row[8*i:])
		}
		sums[words] ^= bitvec.Load(row[last:])
	}
	result := t.row(to)
	for i := range words {
		binary.LittleEndian.PutUint64(result[8*i:], sums[i])
	}
	bitvec.Store(result[last:], sums[words])
}

// differ may leave stray marks past the tile's width, up to a whole uint64, for which to must have room.
func (t *tile) differ(to slot, pairs []slot) {
	marks := t.banks[to.bank].at(int(to.index), t.start)[:(t.width+7)&^7]
	if pairs[0] == to { // paired with zeros, to keep the marks of the steps before
		pairs = pairs[2:]
	} else {
		clear(marks)
	}
	for ; len(pairs) > 1; pairs = pairs[2:] {
		a := t.banks[pairs[0].bank%banks].at(int(pairs[0].index), t.start)
		b := t.banks[pairs[1].bank%banks].at(int(pairs[1].index), t.start)
		if t.width > scratch.Line && bytes.Equal(a[:t.width], b[:t.width]) {
			continue
		}
		for i := 0; i < len(marks); i += 8 {
			differs := bitvec.Load(a[i:]) ^ bitvec.Load(b[i:])
			binary.LittleEndian.PutUint64(marks[i:], binary.LittleEndian.Uint64(marks[i:])|differs)
		}
	}
}
