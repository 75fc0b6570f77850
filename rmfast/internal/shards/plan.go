package shards

import (
	"crypto/subtle"
	"slices"

	"github.com/rmpir/rmpir/internal/race"
	"github.com/rmpir/rmpir/internal/scratch"
)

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
	butterflyKernel
	completeKernel
	mixKernel
)

// runs holds the arguments of a kernel: a pointer into each row, at the start of the tile.
type runs [maxRuns]*byte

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

// A rows holds the rows of one bank, as a list of slices or as a matrix. If it has both, the
// matrix supplies the rows that are marked as gaps in the list.
type rows struct {
	list [][]byte
	gaps []byte // 1 for each row that the list lacks

	matrix []byte
	stride int
	moves  bool // the matrix holds whole shards, so a tile's start is an offset into it
}

func (r *rows) inList(i int) bool { return r.list != nil && (r.gaps == nil || r.gaps[i] == 0) }

func (r *rows) at(i, start int) []byte {
	if r.inList(i) {
		return r.list[i][start:]
	}
	if !r.moves {
		start = 0
	}
	return r.matrix[i*r.stride+start:]
}

// pointer returns the address of at(i, start). It avoids making a slice, which would be most
// of the cost for short shards.
func (r *rows) pointer(i, start int) *byte {
	if r.inList(i) {
		return &r.list[i][start]
	}
	if !r.moves {
		start = 0
	}
	return &r.matrix[i*r.stride+start]
}

// newTempRows returns count temporary rows of at least width bytes. Their stride is an odd
// number of lines, which spreads them over the cache's sets.
func newTempRows(buffer *scratch.Buffer[byte], count, width int) rows {
	stride := width
	if width >= scratch.Line {
		stride = wholeLines(width+scratch.Line-1) | scratch.Line
	}
	return rows{matrix: buffer.Take(count * stride), stride: stride}
}

// A tile is the same range of bytes in every row.
type tile struct {
	banks        [banks]rows
	start, width int
	bypass       bool // results bypass the caches, which needs aligned rows and a fence at the end
}

func (t *tile) row(s slot) []byte { return t.banks[s.bank].at(int(s.index), t.start)[:t.width] }

// inVectors reports whether the vector kernels can handle the tile. If not, only a plan that
// consists of sums can be run on it.
func (t *tile) inVectors() bool {
	return t.width >= scratch.Line && t.width%scratch.Line == 0 && runVectorBytes() > 0
}

// each moves the tile over shards of the given size, step bytes at a time. Bytes after the
// last whole line form one more tile. If mayOverlap is set, that tile is widened backwards to
// a whole line. Some results are then written twice, so they must not also be inputs.
func (t *tile) each(size, step int, mayOverlap bool) func(func() bool) {
	return func(yield func() bool) {
		whole := wholeLines(size)
		for t.start = 0; t.start < whole; t.start += step {
			t.width = min(step, whole-t.start)
			if !yield() {
				return
			}
		}
		if t.bypass {
			fence()
			t.bypass = false
		}
		if whole == size {
			return
		}
		t.start, t.width = whole, size-whole
		if mayOverlap && whole > 0 {
			t.start, t.width = size-scratch.Line, scratch.Line
		}
		yield()
	}
}

func (p *plan) run(t *tile) {
	t.banks[zeroRow].matrix = zeros[:]
	if !t.inVectors() {
		p.sumPortably(t)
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

// sumPortably runs a plan that has only sums.
func (p *plan) sumPortably(t *tile) {
	slots := p.slots
	for _, step := range p.steps {
		from, to := slots[:step.reads], t.row(slots[step.reads])
		slots = slots[step.reads+1:]
		sum := t.row(from[0])
		if len(from) == 1 {
			copy(to, sum)
		}
		for _, s := range from[1:] {
			subtle.XORBytes(to, sum, t.row(s))
			sum = to
		}
	}
}
