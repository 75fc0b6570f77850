package main

import (
	"math/bits"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A run is n consecutive bytes of one shard or temporary row, which need not be aligned. The
// arguments from and to list the runs that a kernel reads and writes, each in the order of
// their points.
//
// n is at least one vector. If it is not a whole number of vectors, the last vector overlaps
// the one before it, so that no kernel touches a byte outside its runs:
//
//	run       |.........................|
//	vectors   |---------|---------|
//	                          |---------|
//
// Only plainStores allows that. The other kinds of store need whole lines.

// The values of the argument stores.
const (
	plainStores     = iota
	bypassingStores // skip the caches; the runs written must be aligned to lines
	wholeLineStores // only for completeRuns on sixteen runs, where vectors are half lines
)

const (
	runStages  = 4 // sixteen vectors fill AVX2's registers
	partStages = 3 // eight runs fit in one set of the L1 cache
	maxMixed   = 6 // sums of four vectors each, which leaves room for the inputs
)

func weight(point int) int { return bits.OnesCount(uint(point)) }

// A runs addresses one vector of each run.
type runs struct {
	isa
	to, from, n, offset Register
	stores              int

	halves     Register // room for the first half of a line of each run, where vectors are half lines
	secondHalf bool
}

func newRuns(v isa) runs {
	return runs{isa: v, to: param("to"), from: param("from"), n: param("n"), offset: zero()}
}

// newWideRuns is for a kernel that writes many runs a vector at a time.
func newWideRuns(v isa) runs {
	r := newRuns(v)
	if v == avx2 {
		r.halves = alignedLocal(v.bytes << runStages)
	}
	return r
}

func (v runs) read(i int) Mem {
	run := copyOf(mem(v.from, 8*i))
	if v.secondHalf {
		return indexed(run, v.offset, v.bytes)
	}
	return indexed(run, v.offset, 0)
}

// pairsHalves reports whether the first half of a line is held back and stored together with
// the second. Otherwise, with many runs, bypassing stores would overflow the write-combining
// buffers and send each half to memory alone, and ordinary stores would overflow a set of L1
// and fetch each line twice.
func (v runs) pairsHalves() bool { return v.stores != plainStores && v.halves != nil }

func (v runs) write(i int, x VecVirtual) {
	switch {
	case !v.pairsHalves():
		v.store(x, indexed(copyOf(mem(v.to, 8*i)), v.offset, 0))
	case !v.secondHalf:
		v.move(x, mem(v.halves, i*v.bytes))
	default:
		run := copyOf(mem(v.to, 8*i))
		v.store(x, indexed(run, v.offset, v.bytes))
		v.store(v.load(mem(v.halves, i*v.bytes)), indexed(run, v.offset, 0))
	}
}

func (v runs) store(x VecVirtual, to Mem) {
	if v.stores == bypassingStores {
		VMOVNTDQ(x, to)
	} else {
		v.move(x, to)
	}
}

// eachMode emits body for plain stores, for bypassing ones, and for any more that are listed.
func (v runs) eachMode(body func(runs), more ...int) {
	if v.isa == neon { // which has no such stores
		body(v)
		return
	}
	cases(param("stores"), append([]int{plainStores, bypassingStores}, more...), func(stores int) {
		v.stores = stores
		body(v)
	})
}

func (v runs) eachVector(body func(runs)) {
	if v.pairsHalves() {
		countUp("line", v.offset, v.n, line, func() {
			body(v)
			v.secondHalf = true
			body(v)
		})
	} else {
		v.eachOverlapping(func() { body(v) })
	}
	leave()
}

// eachOverlapping emits a loop over the vectors from the offset on. It computes some bytes
// twice if the last vector overlaps, and so the runs written must then differ from those read.
func (v runs) eachOverlapping(body func()) {
	top, test, done := newLabel("vector"), newLabel("vectorTest"), newLabel("done")
	last := addressOf(mem(v.n, -v.bytes))
	JMP(test)
	place(top)
	body()
	ADDQ(I32(v.bytes), v.offset)
	place(test)
	CMPQ(last, v.offset)
	JGE(top)
	CMPQ(v.offset, v.n)
	JE(done)
	MOVQ(last, v.offset)
	JMP(top)
	place(done)
}

// butterflyRuns transforms 2^stages runs, which may be in place if n is whole vectors. It writes
// only the results for points whose weight, the number of one bits, is from lightest to heaviest.
// A heavier point affects none of those results, so it has no input run either.
func butterflyRuns(v isa) {
	function("butterflyRuns"+v.name, "func(to, from **byte, stages, weights, n, stores int)",
		"butterflyRuns"+v.name+" takes weights as lightest<<3 | heaviest.")
	newWideRuns(v).eachMode(func(v runs) {
		maxStages := runStages
		if v.pairsHalves() { // sixteen runs at once are no faster that way
			maxStages = partStages
		}
		cases(param("stages"), downFrom(maxStages, 1), func(stages int) {
			weights := []int{stages}
			for w := 1; stages <= partStages && w <= stages; w++ {
				weights = append(weights, w<<3|stages)
				if w < stages && v.stores == plainStores {
					weights = append(weights, 1<<3|w)
				}
			}
			cases(param("weights"), weights, func(w int) {
				v.eachVector(func(v runs) { v.butterfly(stages, w>>3, w&7) })
			})
		})
	})
}

func (v runs) butterfly(stages, lightest, heaviest int) {
	xs := make([]VecVirtual, 1<<stages)
	read := 0
	for p := range xs {
		if weight(p) <= heaviest {
			xs[p] = v.load(v.read(read))
			read++
		}
	}
	for half := 1; half < len(xs); half *= 2 {
		for p, x := range xs {
			if x != nil && p&half != 0 {
				v.add(x, xs[p^half])
			}
		}
	}
	written := 0
	for p, x := range xs {
		if x != nil && weight(p) >= lightest {
			v.write(written, x)
			written++
		}
	}
}

// completeRuns is the systematic encoder of RM(r, m): it reads the points with up to r ones, and writes the others.
func completeRuns(v isa) {
	function("completeRuns"+v.name, "func(to, from **byte, m, r, n, stores int)")
	var moreStores []int
	if v == avx2 {
		moreStores = []int{wholeLineStores}
	}
	newWideRuns(v).eachMode(func(v runs) {
		minM := 1
		if v.stores == wholeLineStores {
			minM = runStages
		}
		cases(param("m"), downFrom(runStages, minM), func(m int) {
			cases(param("r"), downFrom(m-1, 0), func(r int) {
				v.eachVector(func(v runs) { v.complete(r, m) })
			})
		})
	}, moreStores...)
}

// A lazy emits its value when that is first wanted, which keeps few registers in use.
type lazy func() VecVirtual

func once(emit lazy) lazy {
	var x VecVirtual
	return func() VecVirtual {
		if x == nil {
			x = emit()
		}
		return x
	}
}

func (v runs) complete(r, m int) {
	values := make([]lazy, 1<<m)
	read := 0
	for p := range values {
		if i := read; weight(p) <= r {
			values[p] = once(func() VecVirtual { return v.load(v.read(i)) })
			read++
		}
	}
	v.fillIn(values, r)
	written := 0
	for p, value := range values {
		if weight(p) > r {
			v.write(written, value())
			written++
		}
	}
}

// fillIn computes the value at each point with more than r ones. It splits the codeword into
// (u, u+v). The known points are exactly those needed to complete u first, and then v.
func (v runs) fillIn(values []lazy, r int) {
	if 1<<r >= len(values) {
		return
	}
	if r == 0 {
		for p := range values {
			values[p] = values[0]
		}
		return
	}
	sum := func(a, b lazy) lazy { return once(func() VecVirtual { return v.xorOf(a(), b()) }) }
	left, right := values[:len(values)/2], values[len(values)/2:]
	v.fillIn(left, r)
	inner := make([]lazy, len(right))
	for p := range inner {
		if weight(p) < r {
			inner[p] = sum(left[p], right[p])
		}
	}
	v.fillIn(inner, r-1)
	for p := range inner {
		if weight(p) >= r {
			right[p] = sum(left[p], inner[p])
		}
	}
}

// sumRuns sets one run to the sum of count runs. The destination may be the first of them.
func sumRuns(v isa) {
	function("sumRuns"+v.name, "func(to *byte, from **byte, count, n, stores int)")
	count := param("count")
	newRuns(v).eachMode(func(v runs) {
		v.reduce(func(offset Register, vectors int) []VecVirtual {
			sums, i := v.loadAll(v.runAt(zero(), 0, offset), vectors), copyOf(U32(1))
			countUp("run", i, count, 1, func() {
				run := v.runAt(i, 0, offset)
				for j, sum := range sums {
					v.add(sum, run.Offset(j*v.bytes))
				}
			})
			return sums
		}, 4*line)
	})
}

// differRuns marks the bits in which any pair of runs differs. from lists count runs, a pair
// at a time. The destination may be one of them.
func differRuns(v isa) {
	function("differRuns"+v.name, "func(to *byte, from **byte, count, n int)")
	count, r := param("count"), newRuns(v)
	differences := func(i, offset Register, vectors int) []VecVirtual {
		xs, other := v.loadAll(r.runAt(i, 0, offset), vectors), r.runAt(i, 1, offset)
		for j, x := range xs {
			v.add(x, other.Offset(j*v.bytes))
		}
		return xs
	}
	r.reduce(func(offset Register, vectors int) []VecVirtual {
		marks, i := make([]VecVirtual, vectors), zero()
		zeros := v.zero()
		for j := range marks {
			marks[j] = v.load(zeros)
		}
		countUp("pair", i, count, 2, func() {
			for j, x := range differences(i, offset, vectors) {
				if v == avx512 {
					VPORQ(x, marks[j], marks[j])
				} else {
					VPOR(x, marks[j], marks[j])
				}
			}
		})
		return marks
	}, min(4*line, 4*v.bytes))
}

// runAt addresses run i+skip of those that are read, at an offset.
func (v runs) runAt(i Register, skip int, offset Register) Mem {
	list := v.from
	if skip > 0 {
		list = addressOf(mem(list, 8*skip))
	}
	run := copyOf(Mem{Base: list, Index: i, Scale: 8})
	ADDQ(offset, run)
	return mem(run, 0)
}

// reduce emits the loops of a kernel that writes one run, up to widest bytes at a time. result
// computes some vectors of it. The run may also be read, so an overlapping last vector is
// computed before anything is written.
func (v runs) reduce(result func(offset Register, vectors int) []VecVirtual, widest int) {
	last, lastOffset := v.zero(), addressOf(mem(v.n, -v.bytes))
	ifRagged := func(body func()) {
		whole := newLabel("whole")
		rest := copyOf(v.n)
		ANDQ(I8(v.bytes-1), rest)
		CMPQ(rest, I8(0))
		JE(whole)
		body()
		place(whole)
	}
	ifRagged(func() { v.move(result(lastOffset, 1)[0], last) })
	for _, size := range slices.Compact([]int{widest, line, v.bytes}) {
		countUp("reduce", v.offset, addressOf(mem(v.n, 1-size)), size, func() {
			for j, x := range result(v.offset, size/v.bytes) {
				v.store(x, indexed(v.to, v.offset, j*v.bytes))
			}
		})
	}
	ifRagged(func() { v.move(last, indexed(v.to, lastOffset, 0)) })
	leave()
}

// mixRuns computes several sums over the same runs, and loads each run only once. For each run
// and each sum, masks holds -1 if the run is a term of that sum and 0 if not. This is faster
// only where one instruction can both mask and add.
func mixRuns(v isa) {
	function("mixRuns"+v.name, "func(to, from **byte, masks *int32, writes, reads, n, stores int)")
	reads := param("reads")
	newRuns(v).eachMode(func(v runs) {
		cases(param("writes"), downFrom(maxMixed, 1), func(writes int) {
			countUp("mix", v.offset, addressOf(mem(v.n, 1-4*line)), 4*line, func() { v.mix(writes, 4, reads) })
			v.eachOverlapping(func() { v.mix(writes, 1, reads) })
			leave()
		})
	})
}

func (v runs) mix(writes, lines int, reads Register) {
	zeros := v.zero()
	sums := make([]VecVirtual, writes*lines)
	for i := range sums {
		sums[i] = v.load(zeros)
	}
	masks, i := param("masks"), zero()
	countUp("run", i, reads, 1, func() {
		run := copyOf(Mem{Base: v.from, Index: i, Scale: 8})
		xs := v.loadAll(indexed(run, v.offset, 0), lines)
		for w := range writes {
			mask := v.vector()
			VPBROADCASTD(mem(masks, 4*w), mask)
			for j, x := range xs {
				v.addProduct(sums[w*lines+j], mask, x)
			}
		}
		ADDQ(I8(4*writes), masks)
	})
	for w := range writes {
		run := copyOf(mem(v.to, 8*w))
		for j := range lines {
			v.store(sums[w*lines+j], indexed(run, v.offset, j*line))
		}
	}
}

func fence() {
	function("fenceAVX2", "func()")
	SFENCE()
	RET()
}
