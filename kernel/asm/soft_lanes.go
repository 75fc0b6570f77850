package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The batch decoder keeps one word in each lane, and one vector, called a row, for each point.
// The Go code unrolls the recursion into a program of steps, and one call runs many of them. A
// codeword is held as rows of 1 and -1, so multiplying by it flips signs. In
// rmfast/internal/soft, lanes_program.go builds the programs, and lanes_steps_test.go defines
// each operation in Go.

// The operations of a step.
const (
	opMinSum = iota
	opAddSigned
	opCombine
	opHadamard3
	opPeak
	opExpand
	opSingleParity
	opHadamard1
	opHadamard2
	opMinSumPermuted
	opAddSignedPermuted
	opPack
	opKeepBest
	opMagnitudes
	operations
)

// The rows that have a fixed place.
const (
	scoreRow = iota
	messageRow
	bestScoreRow
	agreementsRow
	magnitudesRow
	fixedRows
)

const (
	blockRows = 8 // rows that one iteration of a loop takes

	// scoreBias is subtracted from every score, because a score can reach 2^15, which does not
	// fit in a 16-bit lane.
	scoreBias = 1 << 14
)

var lanesGroup = group{
	dir:       "rmfast/internal/soft",
	prefix:    "lanes_",
	units:     map[string]func(){"lanes": bothWidths(softLanes)},
	neonUnits: map[string]func(){"lanes": forNEON(softLanes)},
	constants: laneConstants,
	routes: []route{{
		doc:         "laneRowBytes returns the size of the widest row of at most limit bytes, or 0 if there are no vectors.",
		declaration: "laneRowBytes(limit int) int",
		kernel:      "gatherBytes",
		when:        "limit >= $V",
		call:        "return $V",
		portable:    "return 0",
	}, {
		declaration: "gatherBytes(dst []int8, points []byte, table []int8)",
		call:        "$F(&dst[0], &points[0], len(dst), &table[0], len(table))",
		portable:    noLanes,
	}, loadLanesRoute(16), loadLanesRoute(32), runStepsRoute(16), runStepsRoute(32)},
}

const noLanes = `panic("rmfast: this back end has no batch kernels for rows of this size")`

func loadLanesRoute(bits int) route {
	return route{
		declaration: fmt.Sprintf("loadLanes%d(rows []byte, rowBytes int, llrs []int8, starts []int, n int)", bits),
		when:        "rowBytes == $V",
		call:        "$F(&rows[0], &llrs[0], &starts[0], n)",
		portable:    noLanes,
	}
}

func runStepsRoute(bits int) route {
	return route{
		declaration: fmt.Sprintf("runSteps%d(rows []byte, rowBytes int, steps []laneStep, orders *rowOrders)", bits),
		when:        "rowBytes == $V",
		call:        "$F(&rows[0], &steps[0].op, len(steps), &orders.forward.within[0], &orders.inverse.within[0])",
		portable:    noLanes,
	}
}

var laneConstants = []sharedConstant{
	{"opMinSum", opMinSum, "dst = minSum of the two halves of src"},
	{"opAddSigned", opAddSigned, "dst = the first half of src + its second half times the signs at other"},
	{"opMinSumPermuted", opMinSumPermuted, "opMinSum, reading src through the permutation"},
	{"opAddSignedPermuted", opAddSignedPermuted, "opAddSigned, reading src through the permutation"},
	{"opCombine", opCombine, "dst = dst times src"},
	{"opHadamard1", opHadamard1, "one stage of the Hadamard transform on dst, pairing rows that are other apart"},
	{"opHadamard2", opHadamard2, "that stage and the next"},
	{"opHadamard3", opHadamard3, "that stage and the next two"},
	{"opPeak", opPeak, "sets messageRow and scoreRow from the largest magnitude in src"},
	{"opExpand", opExpand, "dst = the first-order codeword of messageRow"},
	{"opSingleParity", opSingleParity, "dst = the word of even parity nearest to src; sets scoreRow"},
	{"opPack", opPack, "dst = the codeword in src as bits, with the permutation undone"},
	{"opKeepBest", opKeepBest, "dst = src if scoreRow beats bestScoreRow; updates that and agreementsRow"},
	{"opMagnitudes", opMagnitudes, "sets magnitudesRow from src"},
	{"operations", operations, "the number of operations"},
	{"scoreBias", scoreBias, "is subtracted from every score, so that the highest fits in a 16-bit lane"},
	{"scoreRow", scoreRow, "the last leaf's correlation, minus scoreBias"},
	{"messageRow", messageRow, "the last first-order leaf's message"},
	{"bestScoreRow", bestScoreRow, "the best score so far"},
	{"agreementsRow", agreementsRow, "how many passes have found the best codeword"},
	{"magnitudesRow", magnitudesRow, "the sum of a word's magnitudes, minus scoreBias"},
	{"fixedRows", fixedRows, "the number of rows that have a fixed place"},
	{"blockRows", blockRows, "rows that one iteration of a loop takes"},
}

// These are the byte offsets of the fields of laneStep and rowOrder in package soft.
const (
	stepOp, stepBytes, stepDst, stepSrc, stepOther, stepSize = 0, 8, 16, 24, 32, 40

	orderWithin, orderHalf, orderSteps = 0, 8 * blockRows, 8*blockRows + 8
)

func softLanes(v isa) {
	for _, bits := range []int{16, 32} {
		loadLanes(integers{v, bits})
		runSteps(integers{v, bits})
	}
	gatherBytes(v)
}

// A stepper emits the code of each operation. Its register step points to the current
// laneStep.
type stepper struct {
	integers
	rows, step  Register
	zeros, ones VecVirtual
	held        map[int]Op // other constants, where there are registers to spare
}

func runSteps(v integers) {
	name := fmt.Sprint("runSteps", v.bits, v.name)
	function(name, "func(rows *byte, steps *int, count int, order, inverse *int)", name+" runs count steps.")
	s := stepper{integers: v, rows: param("rows"), step: param("steps"), zeros: v.zero(), ones: v.load(v.every(1))}
	s.holdConstants()
	bodies := [operations]func(){
		opMinSum:            func() { s.minSums(s.plainHalves()) },
		opAddSigned:         func() { s.signedSums(s.plainHalves()) },
		opMinSumPermuted:    func() { s.minSums(s.permutedHalves()) },
		opAddSignedPermuted: func() { s.signedSums(s.permutedHalves()) },
		opCombine:           s.combine,
		opHadamard1:         func() { s.hadamardStages(1) },
		opHadamard2:         func() { s.hadamardStages(2) },
		opHadamard3:         func() { s.hadamardStages(3) },
		opPeak:              s.peak,
		opExpand:            s.expand,
		opSingleParity:      s.singleParity,
		opPack:              s.pack,
		opKeepBest:          s.keepBest,
		opMagnitudes:        s.magnitudes,
	}
	var ops []int
	for op := range bodies {
		ops = append(ops, op)
	}
	countDown("step", param("count"), 1, func() {
		next := newLabel("next")
		cases(copyOf(mem(s.step, stepOp)), ops, func(op int) {
			bodies[op]()
			JMP(next)
		})
		place(next)
		ADDQ(I8(stepSize), s.step)
	})
	leave()
}

func (s *stepper) holdConstants() {
	s.held = map[int]Op{0: s.zeros, 1: s.ones}
	if s.isa == avx2 {
		return
	}
	for _, x := range []int{2, 4, 6, 8, 10, 12, 14, 16, 32, 64, 128, scoreBias} {
		s.held[x] = s.load(s.every(x))
	}
}

// constant returns x in every lane, in a register or in memory.
func (s stepper) constant(x int) Op {
	if held, ok := s.held[x]; ok {
		return held
	}
	return s.every(x)
}

func (s stepper) inRegister(x Op) VecVirtual {
	if IsMem(x) {
		return s.load(x)
	}
	return x.(VecVirtual)
}

func (s stepper) field(offset int) GPVirtual { return copyOf(mem(s.step, offset)) }

// pointer returns the address of the rows that a field names.
func (s stepper) pointer(offset int) GPVirtual {
	p := s.field(offset)
	ADDQ(s.rows, p)
	return p
}

func (s stepper) row(base Register, i int) Mem { return mem(base, i*s.bytes) }

// eachBlock runs body for each block of the step's rows, and moves the pointers on.
func (s stepper) eachBlock(body func(), pointers ...Register) {
	countDown("block", s.field(stepBytes), blockRows*s.bytes, func() {
		body()
		for _, p := range pointers {
			ADDQ(I32(blockRows*s.bytes), p)
		}
	})
}

// A halves reads the two halves of a node's likelihoods.
type halves struct {
	pair    func(i int) (a, b VecVirtual) // row i of the block
	advance func()                        // to the next block
}

func (s stepper) plainHalves() halves {
	first, second := s.pointer(stepSrc), s.pointer(stepSrc)
	ADDQ(mem(s.step, stepBytes), second)
	return halves{
		pair: func(i int) (a, b VecVirtual) { return s.load(s.row(first, i)), s.load(s.row(second, i)) },
		advance: func() {
			ADDQ(I32(blockRows*s.bytes), first)
			ADDQ(I32(blockRows*s.bytes), second)
		},
	}
}

// A walk visits rows in the order of a linear map. Because the map is linear, the offset of a
// row is the XOR of the offset of its block and its offset within the first block.
type walk struct{ order, block, count GPVirtual }

func newWalk(order string) walk { return walk{order: param(order), block: zero(), count: zero()} }

// offset returns the offset of row i of the current block.
func (w walk) offset(i int) GPVirtual {
	offset := copyOf(mem(w.order, orderWithin+8*i))
	XORQ(w.block, offset)
	return offset
}

func (w walk) advance() {
	ADDQ(I8(1), w.count)
	carries := GP64()
	TZCNTQ(w.count, carries)
	XORQ(Mem{Base: w.order, Index: carries, Scale: 8, Disp: orderSteps}, w.block)
}

func (s stepper) permutedHalves() halves {
	src, w := s.pointer(stepSrc), newWalk("order")
	half := copyOf(mem(w.order, orderHalf))
	pair := func(i int) (a, b VecVirtual) {
		offset := w.offset(i)
		a = s.load(indexed(src, offset, 0))
		XORQ(half, offset)
		return a, s.load(indexed(src, offset, 0))
	}
	return halves{pair, w.advance}
}

func (s stepper) minSums(src halves) {
	dst := s.pointer(stepDst)
	s.eachBlock(func() {
		for i := range blockRows {
			a, b := src.pair(i)
			s.move(s.minSum(a, b, s.zeros), s.row(dst, i))
		}
		src.advance()
	}, dst)
}

func (s stepper) signedSums(src halves) {
	dst, signs := s.pointer(stepDst), s.pointer(stepOther)
	s.eachBlock(func() {
		for i := range blockRows {
			a, b := src.pair(i)
			s.move(s.sum(a, s.times(s.row(signs, i), b)), s.row(dst, i))
		}
		src.advance()
	}, dst, signs)
}

func (s stepper) combine() {
	dst, src := s.pointer(stepDst), s.pointer(stepSrc)
	s.eachBlock(func() {
		for i := range blockRows {
			s.move(s.times(s.row(src, i), s.load(s.row(dst, i))), s.row(dst, i))
		}
	}, dst, src)
}

// magnitudes finds the score that a codeword would have if it overruled nothing.
func (s stepper) magnitudes() {
	src, total := s.pointer(stepSrc), s.load(s.every(-scoreBias))
	s.eachBlock(func() {
		s.pick(VPADDW, VPADDD)(reduce(s.sizesOfBlock(src), s.sum), total, total)
	}, src)
	s.move(total, s.row(s.rows, magnitudesRow))
}

// pack sets bit i of a lane from the i-th row. It needs only a mask for that, because every
// bit but the lowest is set in -1 and clear in 1.
func (s stepper) pack() {
	dst, src, w := s.pointer(stepDst), s.pointer(stepSrc), newWalk("inverse")
	countDown("packed", s.field(stepBytes), s.bytes, func() {
		var packed VecVirtual
		for block := range s.bits / blockRows {
			eight := s.topBit(s.load(indexed(src, w.offset(0), 0)))
			for i := 1; i < blockRows; i++ {
				s.addProduct(eight, indexed(src, w.offset(i), 0), s.inRegister(s.constant(1<<i)))
			}
			w.advance()
			if block == 0 {
				packed = eight
			} else {
				s.add(packed, s.shiftedLeft(block*blockRows, eight))
			}
		}
		s.move(packed, mem(dst, 0))
		ADDQ(I8(s.bytes), dst)
	})
}

// keepBest does in every lane what tally.count does in package soft.
func (s stepper) keepBest() {
	best, candidate := s.pointer(stepDst), s.pointer(stepSrc)
	score, record := s.load(s.row(s.rows, scoreRow)), s.load(s.row(s.rows, bestScoreRow))
	better := s.below(record, score)
	s.move(s.greater(record, score), s.row(s.rows, bestScoreRow))

	differences, i := s.load(s.zeros), zero()
	countUp("packed", i, s.field(stepBytes), s.bytes, func() {
		kept, found := s.load(indexed(best, i, 0)), s.load(indexed(candidate, i, 0))
		s.move(s.orOf(s.xorOf(kept, found), differences), differences)
		s.takeWhere(better, found, kept)
		s.move(kept, indexed(best, i, 0))
	})

	agreements := s.load(s.row(s.rows, agreementsRow))
	s.takeWhere(s.equal(differences, s.zeros), s.sum(s.ones, agreements), agreements)
	s.takeWhere(better, s.ones, agreements)
	s.move(agreements, s.row(s.rows, agreementsRow))
}
