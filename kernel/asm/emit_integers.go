package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// An integers is a vector taken as signed lanes of 16 or 32 bits. Its methods return
// new vectors, and only their first operand may be in memory.
type integers struct {
	isa
	bits int
}

type instruction = func(...Op)

// pick returns the form of an instruction for the width of the lanes.
func (v integers) pick(narrow, wide instruction) instruction {
	if v.bits == 16 {
		return narrow
	}
	return wide
}

func (v integers) apply(op instruction, operands ...Op) VecVirtual {
	result := v.vector()
	op(append(operands, result)...)
	return result
}

// every is a vector in memory with x in each lane.
func (v integers) every(x int) Mem {
	var word uint64
	for shift := 0; shift < 64; shift += v.bits {
		word |= uint64(x) & (1<<v.bits - 1) << shift
	}
	return everyWord(word)
}

func (v integers) sum(a, b Op) VecVirtual     { return v.apply(v.pick(VPADDW, VPADDD), a, b) }
func (v integers) lesser(a, b Op) VecVirtual  { return v.apply(v.pick(VPMINSW, VPMINSD), a, b) }
func (v integers) greater(a, b Op) VecVirtual { return v.apply(v.pick(VPMAXSW, VPMAXSD), a, b) }
func (v integers) size(x Op) VecVirtual       { return v.apply(v.pick(VPABSW, VPABSD), x) }

// takenFrom returns b - a.
func (v integers) takenFrom(a, b Op) VecVirtual { return v.apply(v.pick(VPSUBW, VPSUBD), a, b) }

func (v integers) shiftedLeft(by int, x Op) VecVirtual {
	return v.apply(v.pick(VPSLLW, VPSLLD), U8(by), x)
}

// shiftedRight keeps the sign.
func (v integers) shiftedRight(by int, x Op) VecVirtual {
	return v.apply(v.pick(VPSRAW, VPSRAD), U8(by), x)
}

// topBit returns 1 where x is negative, and otherwise 0.
func (v integers) topBit(x Op) VecVirtual { return v.apply(v.pick(VPSRLW, VPSRLD), U8(v.bits-1), x) }

// sign returns -1 where x is negative, and otherwise 1.
func (v integers) sign(x, ones Op) VecVirtual { return v.orOf(ones, v.shiftedRight(v.bits-1, x)) }

// times multiplies x by signs, which are 1 or -1.
func (v integers) times(signs, x Op) VecVirtual {
	if v.isa != avx2 {
		return v.apply(v.pick(VPMULLW, VPMULLD), signs, x)
	}
	product := v.vector()
	if v.bits == 16 {
		VPSIGNW(signs, x, product)
	} else {
		VPSIGND(signs, x, product)
	}
	return product
}

// minSum is the lesser magnitude, with the product of the signs.
func (v integers) minSum(a, b, zeros VecVirtual) VecVirtual {
	return v.greater(v.lesser(a, b), v.takenFrom(v.greater(a, b), zeros))
}

// compared returns a condition for takeWhere: a mask register, or a vector of masks.
func (v integers) compared(op instruction, a, b Op) Register {
	if v.isa != avx512 {
		return v.apply(op, a, b)
	}
	mask := K()
	op(a, b, mask)
	return mask
}

func (v integers) equal(a, b Op) Register { return v.compared(v.pick(VPCMPEQW, VPCMPEQD), a, b) }
func (v integers) below(a, b Op) Register { return v.compared(v.pick(VPCMPGTW, VPCMPGTD), a, b) }

// takeWhere puts value in the lanes of dst that meet the condition.
func (v integers) takeWhere(condition Register, value Op, dst VecVirtual) {
	if v.isa == avx512 {
		v.pick(VMOVDQU16, VMOVDQU32)(value, condition, dst)
	} else {
		VPBLENDVB(condition, value, dst, dst)
	}
}

// reduce combines values in a balanced tree, which keeps the chain of dependent instructions short.
func reduce(xs []VecVirtual, combine func(a, b Op) VecVirtual) VecVirtual {
	if len(xs) == 1 {
		return xs[0]
	}
	return combine(reduce(xs[:len(xs)/2], combine), reduce(xs[len(xs)/2:], combine))
}
