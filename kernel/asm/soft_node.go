package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The recursive soft decoder is a chain of short dependent steps, so latency
// limits it. Here the generator does the recursion, for every code of up to four
// vectors and first-order codes of eight, and the result never leaves the registers.

const (
	minNodeM    = 3 // one AVX2 vector
	nodeVectors = 4
	peakVectors = 2 * nodeVectors

	loneSignMargin = nodeVectors * line / 4 // the lanes of the longest code
)

// registerM is the number of variables that fills nodeVectors.
func (v isa) registerM() int { return bits.Len(uint(nodeVectors*v.lanes())) - 1 }

// loadCode returns the likelihoods of a code with m >= 3, and the width that holds them.
func loadCode(v isa, m int) (isa, []VecVirtual) {
	if m == 3 && v == avx512 {
		v = avx2
	}
	return v, v.loadAll(mem(param("llr"), 0), 1<<m/v.lanes())
}

func softNode(v isa) { nodeFunction(v, "softNode", "decodeNode", false) }

// integerNode is a function of its own, because its extra step at each leaf would lengthen the chain for floats.
func integerNode(v isa) { nodeFunction(v, "integerNode", "decodeIntegers", true) }

func nodeFunction(v isa, name, portable string, integers bool) {
	function(name+v.name, "func(signs, llr *float32, r, m int)",
		name+v.name+" is "+portable+" for one lane of a short code with 0 < r < m.")
	v.alignConstants()
	spill := alignedLocal(peakVectors * v.bytes)
	cases(param("m"), downFrom(v.registerM()+1, minNodeM), func(m int) {
		orders := downFrom(m-1, 1)
		if m > v.registerM() {
			orders = []int{1}
		}
		cases(param("r"), orders, func(r int) {
			v, llr := loadCode(v, m)
			v.storeAll(decodeNode(v, r, m, llr, spill, integers), mem(param("signs"), 0))
			leave()
		})
	})
}

func softPeak(v isa) {
	function("softPeak"+v.name, "func(llr *float32, m int) int",
		"softPeak"+v.name+" returns the likeliest message of a short first-order code.")
	v.alignConstants()
	spill := alignedLocal(peakVectors * v.bytes)
	cases(param("m"), downFrom(v.registerM()+1, minNodeM), func(m int) {
		v, llr := loadCode(v, m)
		Store(likeliest(v, llr, spill), ReturnIndex(0))
		leave()
	})
}

// decodeNode returns the signs of the codeword that it finds, and keeps the values of llr. With
// integers it treats -0 as 0.
func decodeNode(v isa, r, m int, llr []VecVirtual, spill Register, integers bool) []VecVirtual {
	if isLeaf := r == 1 || r == m-1; isLeaf && integers {
		for _, x := range llr {
			v.dropNegativeZeros(x)
		}
	}
	switch {
	case r == 1:
		return firstOrderSigns(v, likeliest(v, llr, spill), len(llr))
	case r == m-1:
		return singleParity(v, llr)
	case len(llr) == 1: // the halves of the last wide vector are narrow ones
		low, high, whole := YMM(), YMM(), ZMM()
		VMOVAPS(llr[0].AsY(), low)
		VEXTRACTF32X8(U8(1), llr[0], high)
		signs := decodeNode(avx2, r, m, []VecVirtual{low, high}, spill, integers)
		VMOVAPS(signs[0], whole.AsY())
		VINSERTF32X8(U8(1), signs[1], whole, whole)
		return []VecVirtual{whole}
	}
	half := len(llr) / 2
	inner := make([]VecVirtual, half)
	for i := range inner {
		inner[i] = v.minSum(llr[i], llr[half+i])
	}
	right := decodeNode(v, r-1, m-1, inner, spill, integers)
	for i := range inner {
		inner[i] = v.addSigned(llr[i], llr[half+i], right[i])
	}
	left := decodeNode(v, r, m-1, inner, spill, integers)
	for i := range left {
		v.add(right[i], left[i])
	}
	return append(left, right...)
}

// likeliest returns a first-order message. Its lowest bit is the sign of the transform's peak,
// and the bits above are the index of that peak.
func likeliest(v isa, llr []VecVirtual, spill Register) GPVirtual {
	xs := v.hadamard(llr)
	v.storeAll(xs, mem(spill, 0))
	index, sign := firstExtreme(v, xs, VPMAXSD), GP64()
	MOVL(Mem{Base: spill, Index: index, Scale: 4}, sign.As32())
	SHRQ(U8(31), sign)
	LEAQ(Mem{Base: sign, Index: index, Scale: 2}, index)
	return index
}

// firstExtreme returns the first place with the magnitude that choose prefers.
func firstExtreme(v isa, xs []VecVirtual, choose func(...Op)) (index GPVirtual) {
	sizes := make([]VecVirtual, len(xs))
	for i, x := range xs {
		sizes[i] = v.magnitude(x)
	}
	var tree func(xs []VecVirtual) VecVirtual
	tree = func(xs []VecVirtual) VecVirtual {
		if len(xs) == 1 {
			return xs[0]
		}
		best := v.vector()
		choose(tree(xs[:len(xs)/2]), tree(xs[len(xs)/2:]), best)
		return best
	}
	extreme := v.spread(tree(sizes), choose)

	perWord := 64 / v.lanes()
	for first := (len(xs) - 1) / perWord * perWord; first >= 0; first -= perWord {
		found := v.equalMask(sizes[first], extreme)
		for i := first + 1; i < min(first+perWord, len(xs)); i++ {
			more := v.equalMask(sizes[i], extreme)
			SHLQ(U8((i-first)*v.lanes()), more)
			ORQ(more, found)
		}
		if index != nil {
			ADDQ(I8(64), index)
		}
		TZCNTQ(found, found)
		if index != nil {
			CMOVQCS(index, found) // there was none among these 64
		}
		index = found
	}
	return index
}

// firstOrderSigns encodes a message by the Go table of the codewords of RM(1,4).
func firstOrderSigns(v isa, msg GPVirtual, vectors int) []VecVirtual {
	table := goVariable("firstOrderRows")
	row := func(shift, mask int) Mem {
		offset := GP64()
		RORXL(U8((shift-6)&31), msg.As32(), offset.As32())
		ANDL(U32(mask*line), offset.As32())
		return indexed(table, offset, 0)
	}
	signs := []VecVirtual{v.load(row(0, 2*v.lanes()-1))}
	for bit := bits.Len(uint(v.lanes())); len(signs) < vectors; bit++ {
		flip := v.load(row(bit, 1)) // row 1 is all ones
		for _, s := range signs {
			signs = append(signs, v.xorOf(flip, s))
		}
	}
	return signs
}

// singleParity takes the signs as they are, and flips the weakest if their parity is odd.
func singleParity(v isa, llr []VecVirtual) []VecVirtual {
	all := llr[0]
	for _, x := range llr[1:] {
		all = v.xorOf(x, all)
	}
	parity, weakest := v.signMask(all), firstExtreme(v, llr, VPMINSD)
	POPCNTL(parity.As32(), parity.As32())
	none := copyOf(U32(loneSignMargin))
	TESTB(U8(1), parity.As8())
	CMOVQEQ(none, weakest)
	NEGQ(weakest)
	table, signs := goVariable("loneSign"), make([]VecVirtual, len(llr))
	for i, x := range llr {
		signs[i] = v.andOf(signBits(), x)
		v.add(signs[i], Mem{Base: table, Index: weakest, Scale: 4, Disp: 4*loneSignMargin + i*v.bytes})
	}
	return signs
}
