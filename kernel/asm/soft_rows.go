package main

import (
	"strings"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// softRows emits the soft decoder's loops over rows of sixteen floats. The portable
// versions in rmfast/internal/soft/rows_generic.go say what each does. n counts bytes.
func softRows(v isa) {
	elementwise(v, "minSum", "a, b", func(x []VecVirtual) VecVirtual { return v.minSum(x[0], x[1]) })
	elementwise(v, "addSigned", "a, b, signs", func(x []VecVirtual) VecVirtual { return v.addSigned(x[0], x[1], x[2]) })
	elementwise(v, "xorSigns", "a, b", func(x []VecVirtual) VecVirtual { return v.xorOf(x[0], x[1]) })
	elementwise(v, "signsOf", "a", func(x []VecVirtual) VecVirtual { return v.andOf(signBits(), x[0]) })
	elementwise(v, "dropNegativeZeros", "a", func(x []VecVirtual) VecVirtual { return v.dropNegativeZeros(x[0]) })
	for _, generate := range []func(isa){hadamardBlocks, hadamardStage, hadamardTwoStages, scanRows, expandRows, disagreement, permuteRows, packSigns, magnitudeRange, countBelow} {
		generate(v)
	}
}

// dropNegativeZeros works in place, and returns x.
func (v isa) dropNegativeZeros(x VecVirtual) VecVirtual {
	VADDPS(everyWord(0), x, x) // -0 + 0 is 0
	return x
}

func rowFunction(v isa, name, signature string) {
	function(name+v.name, signature, name+v.name+" is the vector form of "+name+".")
}

func elementwise(v isa, name, sources string, op func([]VecVirtual) VecVirtual) {
	rowFunction(v, name, "func(dst, "+sources+" *float32, n int)")
	var from []Register
	for source := range strings.SplitSeq(sources, ", ") {
		from = append(from, param(source))
	}
	dst, i := param("dst"), zero()
	countUp("row", i, param("n"), line, func() {
		v.eachPart(func(offset int) {
			var xs []VecVirtual
			for _, p := range from {
				xs = append(xs, v.load(indexed(p, i, offset)))
			}
			v.move(op(xs), indexed(dst, i, offset))
		})
	})
	leave()
}

func hadamardBlocks(v isa) {
	rowFunction(v, "hadamardBlocks", "func(dst, src *float32, n int)")
	v.alignConstants()
	dst, src, i := param("dst"), param("src"), zero()
	countUp("block", i, param("n"), peakVectors*v.bytes, func() {
		v.storeAll(v.hadamard(v.loadAll(indexed(src, i, 0), peakVectors)), indexed(dst, i, 0))
	})
	leave()
}

func hadamardStage(v isa) {
	rowFunction(v, "hadamardStage", "func(x *float32, half, n int)")
	low, half, i := param("x"), param("half"), zero()
	high := addressOf(indexed(low, half, 0))
	countUp("row", i, param("n"), 0, func() {
		v.eachPart(func(offset int) {
			a, b := indexed(low, i, offset), indexed(high, i, offset)
			sum, difference := v.sumAndDifference(v.load(a), v.load(b))
			v.move(sum, a)
			v.move(difference, b)
		})
		ADDQ(I8(line), i)
		skip := copyOf(i) // over the upper half, on reaching it
		ANDQ(half, skip)
		ADDQ(skip, i)
	})
	leave()
}

func hadamardTwoStages(v isa) {
	rowFunction(v, "hadamardTwoStages", "func(x *float32, half, n int)")
	x, quarters := param("x"), newEightRows(param("half"))
	end := addressOf(indexed(x, param("n"), 0))
	countUp("block", x, end, 0, func() {
		countDown("vector", param("half"), v.bytes, func() {
			var xs [4]VecVirtual
			for i := range xs {
				xs[i] = v.load(quarters.at(x, i))
			}
			v.hadamardAcross(xs[:])
			for i := range xs {
				v.move(xs[i], quarters.at(x, i))
			}
			ADDQ(I8(v.bytes), x)
		})
		ADDQ(quarters.three, x)
	})
	leave()
}

func scanRows(v isa) {
	rowFunction(v, "scanRows", "func(value *float32, parity, index *uint32, x *float32, n int, flip uint64)")
	x, flip := param("x"), v.broadcast(param("flip"))
	v.eachPart(func(offset int) {
		bestKey, best, bestRow := v.words(^uint64(0)), v.zero(), v.zero()
		row, parity, i := v.zero(), v.zero(), zero()
		x := addressOf(mem(x, offset))
		countUp("row", i, param("n"), line, func() {
			value := v.load(indexed(x, i, 0))
			key := v.xorOf(flip, v.magnitude(value))
			if v == avx512 {
				better := K()
				VPCMPGTD(bestKey, key, better)
				VMOVAPS(value, better, best)
				VMOVAPS(row, better, bestRow)
			} else {
				better := v.vector()
				VPCMPGTD(bestKey, key, better)
				VBLENDVPS(better, value, best, best)
				VBLENDVPS(better, row, bestRow, bestRow)
			}
			VPMAXSD(key, bestKey, bestKey)
			v.add(parity, value)
			VPADDD(everyWord(0x100000001), row, row)
		})
		v.move(best, mem(param("value"), offset))
		v.move(parity, mem(param("parity"), offset))
		v.move(bestRow, mem(param("index"), offset))
	})
	leave()
}

// findPeak finds the largest magnitude, and then its first place. It takes
// blocks of 64 floats, so that a general register can hold a bit for each.
func findPeak(v isa) {
	const block = 64 * 4
	function("findPeak"+v.name, "func(x *float32, n int) int")
	x, i, sizeBits := param("x"), zero(), v.load(magnitudeBits())
	size := func(offset int) VecVirtual { return v.andOf(indexed(x, i, offset), sizeBits) }

	even, odd := v.zero(), v.zero()
	countUp("block", i, param("n"), block, func() {
		for offset := 0; offset < block; offset += 2 * v.bytes {
			VPMAXSD(size(offset), even, even)
			VPMAXSD(size(offset+v.bytes), odd, odd)
		}
	})
	VPMAXSD(odd, even, even)
	peak := v.spread(even, VPMAXSD)

	// Going back through every block leaves the first place, with no branch to mispredict.
	first, earlier := zero(), newLabel("earlier")
	place(earlier)
	SUBQ(I32(block), i)
	found := v.equalMask(size(0), peak)
	for offset := v.bytes; offset < block; offset += v.bytes {
		more := v.equalMask(size(offset), peak)
		SHLQ(U8(offset/4), more)
		ORQ(more, found)
	}
	TZCNTQ(found, found) // which sets the carry if there is none
	LEAQ(Mem{Base: i, Index: found, Scale: 4}, found)
	CMOVQCC(found, first)
	TESTQ(i, i)
	JNE(earlier)

	SHRQ(U8(2), first)
	Store(first, ReturnIndex(0))
	leave()
}

func expandRows(v isa) {
	rowFunction(v, "expandRows", "func(signs *float32, n int, index *uint32)")
	signs, n := param("signs"), param("n")
	indexes, done := v.loadAll(mem(param("index"), 0), line/v.bytes), copyOf(U32(line))
	countUp("double", done, n, 0, func() {
		var flips []VecVirtual
		for _, index := range indexes {
			flips = append(flips, integers{v, 32}.shiftedLeft(31, index))
			VPSRLD(U8(1), index, index)
		}
		upper, i := addressOf(indexed(signs, done, 0)), zero()
		countUp("row", i, done, line, func() {
			for part, flip := range flips {
				v.move(v.xorOf(indexed(signs, i, part*v.bytes), flip), indexed(upper, i, part*v.bytes))
			}
		})
		ADDQ(done, done)
	})
	leave()
}

func disagreement(v isa) {
	rowFunction(v, "disagreement", "func(sums, llr, signs *float32, n int)")
	llr, signs, zeros := param("llr"), param("signs"), v.zero()
	v.eachPart(func(offset int) {
		sum, i := v.zero(), zero()
		llr, signs := addressOf(mem(llr, offset)), addressOf(mem(signs, offset))
		countUp("row", i, param("n"), line, func() {
			x := v.xorOf(indexed(signs, i, 0), v.load(indexed(llr, i, 0)))
			VPMINSD(zeros, x, x)
			VSUBPS(x, sum, sum)
		})
		v.move(sum, mem(param("sums"), offset))
	})
	leave()
}

func permuteRows(v isa) {
	rowFunction(v, "permuteRows", "func(dst, llr *float32, steps *uint32, n int)")
	dst, llr, steps := param("dst"), param("llr"), param("steps")
	points, i := v.loadAll(everyWord(0), line/v.bytes), zero()
	countUp("row", i, param("n"), 0, func() {
		for part, point := range points {
			x, from := v.zero(), Mem{Base: llr, Index: point, Scale: 4}
			switch v {
			case avx512:
				all := K()
				KMOVW(wordConstant(0xffff), all)
				VGATHERDPS(from, all, x)
			case avx2:
				VGATHERDPS(v.words(^uint64(0)), from, x)
			default: // the printer needs no mask
				VGATHERDPS(v.zero(), from, x)
			}
			v.move(x, indexed(dst, i, part*v.bytes))
		}
		ADDQ(I8(line), i)
		step := GP64()
		TZCNTQ(i, step)
		SHLQ(U8(6), step)
		for part, point := range points {
			v.add(point, indexed(steps, step, part*v.bytes-6*line))
		}
	})
	leave()
}

func packSigns(v isa) {
	rowFunction(v, "packSigns", "func(word *byte, signs *float32, n int)")
	word, signs, i := param("word"), param("signs"), zero()
	// Store 64 bits at a time, because a later wide load would stall on many narrow stores.
	countUp("word", i, param("n"), 4*64, func() {
		packed := zero()
		for j := range 64 / v.lanes() {
			more := v.signMask(v.load(indexed(signs, i, j*v.bytes)))
			SHLQ(U8(j*v.lanes()), more)
			ORQ(more, packed)
		}
		MOVQ(packed, mem(word, 0))
		ADDQ(I8(8), word)
	})
	leave()
}

func magnitudeRange(v isa) {
	rowFunction(v, "magnitudeRange", "func(llr *float32, n int) (belowMin, maxBits uint32)")
	// Taken as unsigned numbers, the smallest nonzero magnitude has the largest negation, and
	// zero has the smallest. So both results are maxima, and can be reduced together.
	zeros := v.zero()
	maxBits, maxNegated := v.load(zeros), v.load(zeros)
	// Each step takes a vector from each end, which halves the chain of dependent maxima. If
	// there is only one vector it is taken twice, which does no harm.
	front := param("llr")
	back := addressOf(indexed(front, param("n"), 0))
	pair := newLabel("pair")
	place(pair)
	SUBQ(I8(v.bytes), back)
	sizes := v.load(magnitudeBits())
	x := v.andOf(mem(front, 0), sizes)
	y := v.andOf(mem(back, 0), sizes)
	larger := v.vector()
	VPMAXUD(x, y, larger)
	VPMAXUD(larger, maxBits, maxBits)
	VPSUBD(x, zeros, x)
	VPSUBD(y, zeros, y)
	VPMAXUD(x, y, x)
	VPMAXUD(x, maxNegated, maxNegated)
	ADDQ(I8(v.bytes), front)
	CMPQ(front, back)
	JL(pair)

	both, other := v.vector(), v.vector()
	VPUNPCKLDQ(maxBits, maxNegated, both)
	VPUNPCKHDQ(maxBits, maxNegated, other)
	VPMAXUD(other, both, both)
	for distance := 2; distance < v.lanes(); distance *= 2 {
		VPMAXUD(v.partners(both, distance), both, both)
	}
	results := GP64()
	VMOVQ(both.AsX(), results)
	belowMin := copyOf(results)
	NOTL(belowMin.As32()) // the complement of -x is x-1
	Store(belowMin.As32(), ReturnIndex(0))
	SHRQ(U8(32), results)
	Store(results.As32(), ReturnIndex(1))
	leave()
}

func countBelow(v isa) {
	rowFunction(v, "countBelow", "func(llr *float32, n int, limit uint32) uint32")
	llr, i := param("llr"), zero()
	limit, counts := v.vector(), v.zero()
	VMOVD(Load(Param("limit"), GP32()), limit.AsX())
	VPBROADCASTD(limit.AsX(), limit)
	isBelow := func(offset int) VecVirtual {
		borrow := v.magnitude(v.load(indexed(llr, i, offset)))
		VPSUBD(limit, borrow, borrow)
		VPSRLD(U8(31), borrow, borrow)
		return borrow
	}
	countUp("pair", i, param("n"), 2*v.bytes, func() {
		both := isBelow(0)
		VPADDD(isBelow(v.bytes), both, both)
		VPADDD(both, counts, counts)
	})
	total := GP32()
	VMOVD(v.spread(counts, VPADDD).AsX(), total)
	Store(total, ReturnIndex(0))
	leave()
}
