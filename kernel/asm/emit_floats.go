package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The soft decoders keep a codeword as the sign bits of floats, so that XOR
// applies it to a likelihood. Magnitudes are compared as integers, which is quicker.

func (v isa) lanes() int { return v.bytes / 4 }

func signBits() Mem      { return everyWord(0x8000000080000000) }
func magnitudeBits() Mem { return everyWord(0x7fffffff7fffffff) }

func (v isa) magnitude(x VecVirtual) VecVirtual { return v.andOf(magnitudeBits(), x) }

// minSum is the likelihood of the XOR of two bits.
func (v isa) minSum(a, b VecVirtual) VecVirtual {
	smaller := v.magnitude(a)
	VPMINSD(v.magnitude(b), smaller, smaller)
	v.addProduct(smaller, signBits(), v.xorOf(a, b))
	return smaller
}

// addSigned returns a+b, with b negated where signs is.
func (v isa) addSigned(a, b, signs VecVirtual) VecVirtual {
	sum := v.xorOf(b, signs)
	VADDPS(a, sum, sum)
	return sum
}

// partners returns x with each lane swapped for the one whose number differs by distance.
func (v isa) partners(x VecVirtual, distance int) VecVirtual {
	const neighbours, pairs = U8(0xb1), U8(0x4e)
	y := v.vector()
	switch {
	case distance == 1:
		VPSHUFD(neighbours, x, y)
	case distance == 2:
		VPSHUFD(pairs, x, y)
	case v == avx2:
		VPERM2F128(U8(1), x, x, y)
	case distance == 4:
		VSHUFF32X4(neighbours, x, x, y)
	default:
		VSHUFF32X4(pairs, x, x, y)
	}
	return y
}

// hadamard transforms the vectors as one array, from the smallest distance up. The portable
// code uses the same order, so both round in the same way.
func (v isa) hadamard(in []VecVirtual) []VecVirtual {
	xs := append([]VecVirtual(nil), in...)
	for distance := 1; distance < v.lanes(); distance *= 2 {
		for i, x := range xs {
			xs[i] = v.partners(x, distance)
			VFMADD231PS(plusMinusOne(distance), x, xs[i])
		}
	}
	v.hadamardAcross(xs)
	return xs
}

// hadamardAcross transforms each lane of a power of two vectors, in place.
func (v isa) hadamardAcross(xs []VecVirtual) {
	for half := 1; half < len(xs); half *= 2 {
		for i := range xs {
			if i&half == 0 {
				xs[i], xs[i+half] = v.sumAndDifference(xs[i], xs[i+half])
			}
		}
	}
}

// sumAndDifference returns a+b and a-b. It overwrites a.
func (v isa) sumAndDifference(a, b VecVirtual) (sum, difference VecVirtual) {
	difference = v.vector()
	VSUBPS(b, a, difference)
	VADDPS(b, a, a)
	return a, difference
}

// plusMinusOne is -1 in the lanes whose number has the bit distance, and 1 in the others.
func plusMinusOne(distance int) Mem {
	words := make([]uint64, 8)
	for lane := range 16 {
		one := uint64(0x3f800000)
		if lane&distance != 0 {
			one |= 1 << 31
		}
		words[lane/2] |= one << (lane % 2 * 32)
	}
	return constant(fmt.Sprint("plusMinusOne", distance), words...)
}

// spread combines all of x's lanes with choose, such as VPMAXSD, into every lane.
func (v isa) spread(x VecVirtual, choose func(...Op)) VecVirtual {
	for distance := 1; distance < v.lanes(); distance *= 2 {
		y := v.partners(x, distance)
		choose(x, y, y)
		x = y
	}
	return x
}

// signMask returns the sign of each lane, as bits.
func (v isa) signMask(x VecVirtual) GPVirtual {
	signs := GP64()
	if v == avx512 {
		mask := K()
		VPMOVD2M(x, mask)
		KMOVW(mask, signs.As32())
	} else {
		VMOVMSKPS(x, signs.As32())
	}
	return signs
}

// equalMask returns the lanes in which a and b have the same bits.
func (v isa) equalMask(a, b VecVirtual) GPVirtual {
	if v != avx512 {
		equal := v.vector()
		VPCMPEQD(a, b, equal)
		return v.signMask(equal)
	}
	mask, equal := K(), GP64()
	VPCMPEQD(a, b, mask)
	KMOVW(mask, equal.As32())
	return equal
}
