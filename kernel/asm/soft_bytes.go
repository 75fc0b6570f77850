package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// These kernels each make one pass over a single word of 8-bit likelihoods, whose length is n.
// The portable versions in rmfast/internal/soft/bytes_generic.go say what each does.

var byteRoutes = []route{{
	declaration: "costOf(word []byte, llr []int8) int",
	when:        "len(llr) >= max($V, 32)",
	call:        "return int($F(&word[0], &llr[0], len(llr)))",
	portable:    "return costOfGeneric(word, llr)",
}, {
	declaration: "costsOfConstants(llr []int8) (zeros, ones uint32)",
	when:        "len(llr) >= $V",
	call:        "return $F(&llr[0], len(llr))",
	portable:    "return costsOfConstantsGeneric(llr)",
}, {
	declaration: "widen(dst []float32, llr []int8)",
	when:        "4*len(llr) >= $V",
	call:        "$F(&dst[0], &llr[0], len(llr))",
	portable:    "widenGeneric(dst, llr)",
}, {
	declaration: "hardDecisions(word []byte, llr []int8)",
	when:        "len(llr) >= $V",
	call:        "$F(&word[0], &llr[0], len(llr))",
	portable:    "hardDecisionsGeneric(word, llr)",
}}

// byteCosts returns what each likelihood costs if its bit is 0, and if it is 1. The results are
// unsigned, so they can hold the magnitude of -128.
func (v isa) byteCosts(llr, zeros VecVirtual) (ifZero, ifOne VecVirtual) {
	ifZero, ifOne = v.vector(), v.vector()
	VPMAXSB(zeros, llr, ifOne)
	VPSUBB(llr, ifOne, ifZero)
	return ifZero, ifOne
}

// addBytes adds the unsigned bytes of x to the 32-bit lanes of sums, in no particular order. It destroys x.
func (v isa) addBytes(sums, x, zeros VecVirtual) {
	if v == neon {
		high := v.vector()
		VPSRLW(U8(8), x, high)
		VPADDW(high, v.andOf(everyWord(0x00ff00ff00ff00ff), x), x)
		VPSRLD(U8(16), x, high)
		VPADDD(high, v.andOf(everyWord(0x0000ffff0000ffff), x), x)
	} else {
		VPSADBW(zeros, x, x)
	}
	VPADDD(x, sums, sums)
}

// returnTotal makes the sum of the 32-bit lanes a result of the function.
func (v isa) returnTotal(result int, sums VecVirtual) {
	total := GP32()
	VMOVD(v.spread(sums, VPADDD).AsX(), total)
	Store(total, ReturnIndex(result))
}

func costOf(v isa) {
	rowFunction(v, "costOf", "func(word *byte, llr *int8, n int) uint32")
	word, llr := param("word"), param("llr")
	sums, zeros := v.zero(), v.zero()
	step := max(v.bytes, 32) // at least a uint32 of the word
	countDown("points", param("n"), step, func() {
		for offset := 0; offset < step; offset += v.bytes {
			costs, ifOne := v.byteCosts(v.load(mem(llr, offset)), zeros)
			v.takeWhereSet(mem(word, 0), offset, ifOne, costs)
			v.addBytes(sums, costs, zeros)
		}
		ADDQ(I8(step/8), word)
		ADDQ(I8(step), llr)
	})
	v.returnTotal(0, sums)
	leave()
}

// takeWhereSet copies byte i of value to dst if bit first+i is set. It reads 64 bits
// with AVX-512, and otherwise 32.
func (v isa) takeWhereSet(bits Mem, first int, value, dst VecVirtual) {
	if v == avx512 {
		mask := K()
		KMOVQ(bits, mask)
		VMOVDQU8(value, mask, dst)
		return
	}
	var sources []uint64 // for each byte of the mask, the byte that has its bit
	for i := range uint64(4) {
		sources = append(sources, i*0x0101010101010101)
	}
	mask, ownBit := v.vector(), everyWord(0x8040201008040201)
	VPBROADCASTD(bits, mask)
	VPSHUFB(constant("bytesOfBits", sources...).Offset(first), mask, mask)
	VPCMPEQB(ownBit, v.andOf(ownBit, mask), mask)
	VPBLENDVB(mask, value, dst, dst)
}

func costsOfConstants(v isa) {
	rowFunction(v, "costsOfConstants", "func(llr *int8, n int) (zeros, ones uint32)")
	llr := param("llr")
	ofZeros, ofOnes, zeros := v.zero(), v.zero(), v.zero()
	countDown("points", param("n"), v.bytes, func() {
		ifZero, ifOne := v.byteCosts(v.load(mem(llr, 0)), zeros)
		v.addBytes(ofZeros, ifZero, zeros)
		v.addBytes(ofOnes, ifOne, zeros)
		ADDQ(I8(v.bytes), llr)
	})
	v.returnTotal(0, ofZeros)
	v.returnTotal(1, ofOnes)
	leave()
}

func widen(v isa) {
	rowFunction(v, "widen", "func(dst *float32, llr *int8, n int)")
	dst, llr := param("dst"), param("llr")
	countDown("points", param("n"), v.lanes(), func() {
		x := v.vector()
		VPMOVSXBD(mem(llr, 0), x)
		VCVTDQ2PS(x, x)
		v.move(x, mem(dst, 0))
		ADDQ(I8(v.lanes()), llr)
		ADDQ(I8(v.bytes), dst)
	})
	leave()
}

func hardDecisions(v isa) {
	rowFunction(v, "hardDecisions", "func(word *byte, llr *int8, n int)")
	word, llr := param("word"), param("llr")
	countDown("points", param("n"), v.bytes, func() {
		x := v.load(mem(llr, 0))
		if v == avx512 {
			signs := K()
			VPMOVB2M(x, signs)
			KMOVQ(signs, mem(word, 0))
		} else {
			signs := GP32()
			VPMOVMSKB(x, signs)
			MOVL(signs, mem(word, 0))
		}
		ADDQ(I8(v.bytes/8), word)
		ADDQ(I8(v.bytes), llr)
	})
	leave()
}
