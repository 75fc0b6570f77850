package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// An isa is a vector width, with the best instructions that its back end has.
type isa struct {
	name  string
	bytes int
}

var (
	avx2     = isa{"AVX2", 32}
	avx2GFNI = isa{"AVX2GFNI", 32} // has only the kernels that GFNI helps
	avx512   = isa{"AVX512", 64}
	neon     = isa{"NEON", 16} // see arm64.go
)

// Truth tables for VPTERNLOG, whose operands Go lists as c, b, a, with a overwritten.
const (
	ternaryXor    = U8(0x96) // a ^ b ^ c
	ternaryXorAnd = U8(0x78) // a ^ b&c
	ternaryKeep   = U8(0xe4) // a where c is set, otherwise b
	ternaryTake   = U8(0xd8) // b where c is set, otherwise a
)

func (v isa) vector() VecVirtual {
	if v == avx512 {
		return ZMM()
	}
	if v == neon {
		return XMM()
	}
	return YMM()
}

func (v isa) move(src, dst Op) {
	if v == avx512 {
		VMOVDQU64(src, dst)
	} else {
		VMOVDQU(src, dst)
	}
}

func (v isa) load(src Op) VecVirtual {
	x := v.vector()
	v.move(src, x)
	return x
}

// loadAll loads n vectors that lie back to back.
func (v isa) loadAll(src Mem, n int) []VecVirtual {
	xs := make([]VecVirtual, n)
	for i := range xs {
		xs[i] = v.load(src.Offset(i * v.bytes))
	}
	return xs
}

func (v isa) storeAll(xs []VecVirtual, dst Mem) {
	for i, x := range xs {
		v.move(x, dst.Offset(i*v.bytes))
	}
}

// zero returns a vector of zeros. It loads them, because avo would treat the usual x^x as a
// read of an uninitialized x.
func (v isa) zero() VecVirtual { return v.words(0) }

// words returns a vector with word in every 64-bit lane.
func (v isa) words(word uint64) VecVirtual {
	x := v.vector()
	VPBROADCASTQ(wordConstant(word), x)
	return x
}

func (v isa) xor(a, b, dst Op) {
	if v == avx512 {
		VPXORQ(a, b, dst)
	} else {
		VPXOR(a, b, dst)
	}
}

// add XORs the terms into sum, two at a time where it can.
func (v isa) add(sum VecVirtual, terms ...Op) {
	for ; v == avx512 && len(terms) >= 2; terms = terms[2:] {
		second := terms[1]
		if IsMem(second) {
			second = v.load(second)
		}
		VPTERNLOGQ(ternaryXor, terms[0], second, sum)
	}
	for _, term := range terms {
		v.xor(term, sum, sum)
	}
}

// butterflyAcross applies the (u, u+v) transform to a power of two vectors.
func (v isa) butterflyAcross(xs []VecVirtual) {
	for half := 1; half < len(xs); half *= 2 {
		for i := range xs {
			if i&half != 0 {
				v.add(xs[i], xs[i^half])
			}
		}
	}
}

func (v isa) and(a, b, dst Op) {
	if v == avx512 {
		VPANDQ(a, b, dst)
	} else {
		VPAND(a, b, dst)
	}
}

// addProduct XORs a&b into sum.
func (v isa) addProduct(sum VecVirtual, a Op, b VecVirtual) {
	if v == avx512 {
		VPTERNLOGQ(ternaryXorAnd, a, b, sum)
		return
	}
	t := v.vector()
	VPAND(a, b, t)
	v.add(sum, t)
}

// foldWords returns the XOR of a vector's 64-bit lanes. It destroys the vector.
func (v isa) foldWords(x VecVirtual) GPVirtual {
	low, high, word := v.foldSectors(x), XMM(), GP64()
	VPSRLDQ(U8(8), low, high)
	VPXOR(high, low, low)
	VMOVQ(low, word)
	return word
}

// broadcast returns a vector with a register's value in every 64-bit lane.
func (v isa) broadcast(word Register) VecVirtual {
	x := v.vector()
	if v == avx512 {
		VPBROADCASTQ(word, x)
	} else {
		VMOVQ(word, x.AsX())
		VPBROADCASTQ(x.AsX(), x)
	}
	return x
}

// xorOf returns a^b in a new vector. Only a may be in memory.
func (v isa) xorOf(a, b Op) VecVirtual {
	x := v.vector()
	v.xor(a, b, x)
	return x
}

// andOf returns a&b in a new vector. Only a may be in memory.
func (v isa) andOf(a, b Op) VecVirtual {
	x := v.vector()
	v.and(a, b, x)
	return x
}

// eachPart runs body on the vectors that make up a line, with their offsets.
func (v isa) eachPart(body func(offset int)) {
	for offset := 0; offset < line; offset += v.bytes {
		body(offset)
	}
}

// orOf returns a|b in a new vector. Only a may be in memory.
func (v isa) orOf(a, b Op) VecVirtual {
	x := v.vector()
	if v == avx512 {
		VPORQ(a, b, x)
	} else {
		VPOR(a, b, x)
	}
	return x
}

// andNot sets dst to a &^ b.
func (v isa) andNot(a, b, dst Op) {
	if v == avx512 {
		VPANDNQ(a, b, dst)
	} else {
		VPANDN(a, b, dst)
	}
}

// A sector is an aligned 16 bytes of a vector. Most shuffles cannot move data from one sector
// to another. Intel calls it a 128-bit lane, but here a lane is always one element.
const sector = 16

// foldSectors returns the XOR of a vector's sectors. It destroys the vector.
func (v isa) foldSectors(x VecVirtual) Register {
	t := YMM()
	if v == avx512 {
		VEXTRACTI64X4(U8(1), x, t)
		VPXOR(t, x.AsY(), x.AsY())
	}
	if v != neon {
		VEXTRACTI128(U8(1), x.AsY(), t.AsX())
		VPXOR(t.AsX(), x.AsX(), x.AsX())
	}
	return x.AsX()
}

// loadSectors returns a vector whose sectors come from separate places.
func (v isa) loadSectors(from func(i int) Mem) VecVirtual {
	x := v.everySector(from(0))
	for i := 1; i < v.bytes/sector; i++ {
		if v == avx512 {
			VINSERTI32X4(U8(i), from(i), x, x)
		} else {
			VINSERTI128(U8(i), from(i), x, x)
		}
	}
	return x
}

// everySector returns a vector with the same 16 bytes in each sector.
func (v isa) everySector(from Mem) VecVirtual {
	x := v.vector()
	switch v {
	case avx512:
		VBROADCASTI32X4(from, x)
	case avx2:
		VBROADCASTI128(from, x)
	default:
		VMOVDQU(from, x)
	}
	return x
}

// zipBytes interleaves the bytes of a and b within each sector: their low halves, and their high ones.
func (v isa) zipBytes(a, b VecVirtual) (low, high VecVirtual) {
	low, high = v.vector(), v.vector()
	VPUNPCKLBW(b, a, low)
	VPUNPCKHBW(b, a, high)
	return low, high
}
