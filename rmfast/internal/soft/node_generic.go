package soft

import (
	"crypto/subtle"
	"encoding/binary"
	"math"
	"math/bits"
	"unsafe"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// This file is decodeNode for a single word, on a back end without vectors. It holds a
// codeword as bits and not as the signs of floats, so that one XOR combines two halves. Most
// nodes are short, and loops over them would be mostly overhead and mispredicted branches, so
// those loops are unrolled. Without this file, the generic back end takes about 1.3 times as
// long on a Zen 5, averaged over codes from RM(2,3) to RM(6,12).

type eight = [8]float32

// A bitDecoder needs 0 < r < m and m >= 3.
type bitDecoder struct {
	integers bool // treat -0 as 0, as decodeIntegers does; llr may then be changed
}

func (d bitDecoder) decode(word []byte, llr, spare []float32, r, m int) {
	half := len(llr) / 2
	switch {
	case m <= 6:
		bitvec.Store(word, d.decodeShort(llr, spare, r, m))
	case r == 1:
		d.atLeaf(llr)
		msg := likeliestGeneric(llr, spare)
		rm.EncodeFirstOrder(word, uint64(msg))
	case r == m-1:
		d.atLeaf(llr)
		packSignsGeneric(word, llr)
		weakest, parity := extremeGeneric(llr, smallest)
		bitvec.Xor(word, weakest, byte(parity>>31))
	default:
		u, v, inner := word[:half/8], word[half/8:], spare[:half]
		minSumGeneric(inner, llr, llr[half:])
		d.decode(v, inner, spare[half:], r-1, m-1)
		for i := 0; i < half; i += 64 {
			addSignedByBits(inner[i:i+64], llr[i:], llr[half+i:], binary.LittleEndian.Uint64(v[i/8:]))
		}
		d.decode(u, inner, spare[half:], r, m-1)
		subtle.XORBytes(v, v, u)
	}
}

// decodeShort decodes a code of up to 64 points, and returns the codeword.
func (d bitDecoder) decodeShort(llr, spare []float32, r, m int) uint64 {
	n := len(llr)
	switch {
	case r == 1:
		d.atLeaf(llr)
		codeword := binary.LittleEndian.Uint64(rm.FirstOrderWords[likeliestOfFew(llr, spare)][:])
		return codeword & (math.MaxUint64 >> ((64 - n) & 63))
	case r == m-1:
		d.atLeaf(llr)
		return singleParityOfFew(llr)
	}
	half := n / 2
	inner := spare[:half]
	minSumGeneric(inner, llr, llr[half:])
	v := d.decodeShort(inner, spare[half:], r-1, m-1)
	addSignedByBits(inner, llr, llr[half:], v)
	u := d.decodeShort(inner, spare[half:], r, m-1)
	return u | (u^v)<<(half&63)
}

func (d bitDecoder) atLeaf(llr []float32) {
	if d.integers {
		dropNegativeZerosGeneric(llr)
	}
}

// plusOrMinusOne[b] has -1 for each of the four bits of b that is set.
var plusOrMinusOne = func() (table [16][4]float32) {
	for b := range table {
		for i := range 4 {
			table[b][i] = float32(1 - 2*(b>>i&1))
		}
	}
	return table
}()

// addSignedByBits is addSigned with the signs given as bits, for a length that is a multiple
// of eight. The products are exact, so a fused multiply-add gives the same result.
func addSignedByBits(dst, a, b []float32, signs uint64) {
	for i := 0; i < len(dst); i += 8 {
		out, x, y := (*eight)(unsafe.Add(start(dst), 4*i)), (*eight)(unsafe.Add(start(a), 4*i)), (*eight)(unsafe.Add(start(b), 4*i))
		s, t := &plusOrMinusOne[signs&15], &plusOrMinusOne[signs>>4&15]
		out[0], out[1], out[2], out[3] = x[0]+y[0]*s[0], x[1]+y[1]*s[1], x[2]+y[2]*s[2], x[3]+y[3]*s[3]
		out[4], out[5], out[6], out[7] = x[4]+y[4]*t[0], x[5]+y[5]*t[1], x[6]+y[6]*t[2], x[7]+y[7]*t[3]
		signs >>= 8
	}
}

func hadamardOfEight(out, x *eight) {
	a, b, c, d := hadamardOfFour(x[0], x[1], x[2], x[3])
	e, f, g, h := hadamardOfFour(x[4], x[5], x[6], x[7])
	out[0], out[1], out[2], out[3] = a+e, b+f, c+g, d+h
	out[4], out[5], out[6], out[7] = a-e, b-f, c-g, d-h
}

// likeliestOfFew is likeliest for 8 to 64 points, with no branch on the data. It finds the
// largest of these keys, which among equal magnitudes is that of the first place:
//
//	| magnitude: 31 bits | zeros | 63 - place: 6 bits |
func likeliestOfFew(llr, spare []float32) (msg byte) {
	x := spare[:len(llr)]
	for i := 0; i < len(x); i += 8 {
		hadamardOfEight((*eight)(x[i:]), (*eight)(llr[i:]))
	}
	if len(x) >= 32 {
		hadamardTwoStagesGeneric(x, 8)
	}
	if len(x) == 16 || len(x) == 64 {
		hadamardStageGeneric(x, len(x)/2)
	}

	var best uint64
	for i := 0; i < len(x); i += 8 {
		block := unsafe.Add(start(x), 4*i)
		key := func(j int) uint64 { return uint64(bitsAt(block, j))<<33 | uint64(7-j) }
		inBlock := max(max(max(key(0), key(1)), max(key(2), key(3))), max(max(key(4), key(5)), max(key(6), key(7))))
		best = max(best, inBlock|uint64(56-i))
	}
	place := ^best & 63
	return byte(place<<1) | byte(math.Float32bits(x[place])>>31)
}

// likeliestOfTiny is likeliest for 2 or 4 points, with the keys of likeliestOfFew.
func likeliestOfTiny(llr []float32) int {
	x := [4]float32{llr[0] + llr[1], llr[0] - llr[1]}
	if len(llr) == 4 {
		x[0], x[1], x[2], x[3] = hadamardOfFour(llr[0], llr[1], llr[2], llr[3])
	}
	key := func(j int) uint64 { return uint64(math.Float32bits(x[j]))<<33 | uint64(3-j) }
	place := ^max(max(key(0), key(1)), max(key(2), key(3))) & 3
	return int(place<<1) | int(math.Float32bits(x[place])>>31)
}

// singleParityOfFew is singleParity for 8 to 64 points. Its keys are like those of
// likeliestOfFew, but hold the place itself, because it looks for the smallest.
func singleParityOfFew(llr []float32) (word uint64) {
	weakest := uint64(math.MaxUint64)
	for i := 0; i < len(llr); i += 8 {
		block := unsafe.Add(start(llr), 4*i)
		key := func(j int) uint64 { return uint64(bitsAt(block, j))<<33 | uint64(j) }
		inBlock := min(min(min(key(0), key(1)), min(key(2), key(3))), min(min(key(4), key(5)), min(key(6), key(7))))
		weakest = min(weakest, inBlock|uint64(i))
		word |= uint64(signsOfEightFloats(block)) << (i & 63)
	}
	return word ^ uint64(bits.OnesCount64(word)&1)<<(weakest&63)
}
