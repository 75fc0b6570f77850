package shards

import "slices"

// A plan is a list of kernel calls, which is run on one tile of the shards after another.
// The kernels take a pointer for each row that they read or write, so nothing is copied.
type plan struct {
	steps    []planStep
	slots    []slot  // for each step in turn, the rows that it reads, and then those that it writes
	masks    []int32 // the masks of each mixKernel step in turn
	tempRows int
}

type planStep struct {
	kernel        runKernel
	reads, writes uint8
	// A butterflyKernel step does this many stages, and writes the points whose weights are
	// from lightest to heaviest. A completeKernel step encodes RM(heaviest, stages).
	stages, lightest, heaviest uint8
	final                      bool // the step writes only results, which no later step reads
}

type runKernel uint8

const (
	sumKernel runKernel = iota
	differKernel
	butterflyKernel
	completeKernel
	mixKernel
)

// A slot names a row of a tile.
type slot struct {
	bank  bank
	index int32
}

// A bank is a set of rows with the same role.
type bank uint8

const (
	inputs bank = iota
	outputs
	temps
	zeroRow
	banks
)

func (b bank) row(i int) slot { return slot{b, int32(i)} }

func (p *plan) reset() { *p = plan{steps: p.steps[:0], slots: p.slots[:0], masks: p.masks[:0]} }

func (p *plan) add(step planStep, from, to []slot) {
	step.reads, step.writes = uint8(len(from)), uint8(len(to))
	p.steps = append(p.steps, step)
	p.slots = append(append(p.slots, from...), to...)
}

// addSum appends steps that set one row to the sum of others. from must not be empty.
func (p *plan) addSum(to slot, from []slot) {
	first := min(len(from), maxRuns)
	p.add(planStep{kernel: sumKernel, final: len(from) <= maxRuns}, from[:first], []slot{to})
	for from = from[first:]; len(from) > 0; {
		more := [maxRuns]slot{to}
		count := copy(more[1:], from)
		p.add(planStep{kernel: sumKernel}, more[:1+count], []slot{to})
		from = from[count:]
	}
}

// addComparison appends steps that mark in one row the lanes in which any pair of other rows differs.
func (p *plan) addComparison(to slot, pairs []slot) {
	var from []slot
	for len(pairs) > 0 {
		count := min(len(pairs), maxRuns-len(from))
		p.add(planStep{kernel: differKernel}, append(from, pairs[:count]...), []slot{to})
		from, pairs = []slot{to, zeroRow.row(0)}, pairs[count:]
	}
}

// addMix appends one step that does the work of several sum steps from another plan. slots
// starts with the slots of those steps, and rows lists every row that they read. It returns
// the slots that follow theirs.
func (p *plan) addMix(sums []planStep, slots, rows []slot) (slotsLeft []slot) {
	var to [maxMixed]slot
	first := len(p.masks)
	for range len(rows) * len(sums) {
		p.masks = append(p.masks, 0)
	}
	for i, sum := range sums {
		for _, term := range slots[:sum.reads] {
			p.masks[first+slices.Index(rows, term)*len(sums)+i] = -1
		}
		to[i] = slots[sum.reads]
		slots = slots[sum.reads+1:]
	}
	p.add(planStep{kernel: mixKernel, final: true}, rows, to[:len(sums)])
	return slots
}
