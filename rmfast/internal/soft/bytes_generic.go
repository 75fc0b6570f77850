package soft

import (
	"encoding/binary"

	"github.com/rmpir/rmpir/internal/bitvec"
)

// These are the portable loops over one word of 8-bit likelihoods.

// widenGeneric converts llr to floats.
func widenGeneric(dst []float32, llr []int8) {
	dst = dst[:len(llr)]
	for p, x := range llr {
		dst[p] = floatOfByte[byte(x)]
	}
}

// floatOfByte maps the bits of an int8 to its value. A look-up is faster than a conversion.
var floatOfByte = func() (table [256]float32) {
	for i := range table {
		table[i] = float32(int8(i))
	}
	return table
}()

// The functions below take eight likelihoods at a time, as the bytes of a uint64.

const lowBitOfEachByte = 0x0101010101010101

// negatives returns 1 in each byte that is negative.
func negatives(eight uint64) uint64 { return eight >> 7 & lowBitOfEachByte }

// hardDecisionsGeneric sets the bits of word where llr is negative.
func hardDecisionsGeneric(word []byte, llr []int8) {
	if len(llr) < 64 {
		for i := range word {
			word[i] = byte(packNegatives(bitvec.Load(BytesOf(llr)[8*i:])))
		}
		return
	}
	for i := 0; i < len(word); i += 8 {
		bitvec.Store(word[i:], signsOfUpTo64(BytesOf(llr)[8*i:]))
	}
}

func signsOfUpTo64(values []byte) (signs uint64) {
	if len(values) < 64 {
		var padded [64]byte
		copy(padded[:], values)
		values = padded[:]
	}
	v := (*[64]byte)(values)
	return signsOfEight(v[0:]) | signsOfEight(v[8:])<<8 | signsOfEight(v[16:])<<16 | signsOfEight(v[24:])<<24 |
		signsOfEight(v[32:])<<32 | signsOfEight(v[40:])<<40 | signsOfEight(v[48:])<<48 | signsOfEight(v[56:])<<56
}

func signsOfEight(values []byte) uint64 { return packNegatives(binary.LittleEndian.Uint64(values)) }

// packNegatives returns a bit for each byte, which is set if the byte is negative.
func packNegatives(eight uint64) uint64 {
	const toTopByte = 0x0102040810204080 // moves the lowest bit of byte i to bit 56+i
	return negatives(eight) * toTopByte >> 56
}

// costOfGeneric sums the magnitudes of the likelihoods whose signs disagree with word. It needs m >= 3.
func costOfGeneric(word []byte, llr []int8) (cost int) {
	const evenBytes, sumOfFour = 0x00ff00ff00ff00ff, 0x0001000100010001
	values := BytesOf(llr)
	for i, b := range word {
		eight := binary.LittleEndian.Uint64(values[8*i:])
		negative := negatives(eight)
		magnitudes := (eight ^ negative*0xff) + negative // none is above 128, so nothing carries
		overruled := magnitudes & ((negative ^ bitvec.BitsAsBytes[b]) * 0xff)
		pairs := overruled&evenBytes + overruled>>8&evenBytes
		cost += int(pairs * sumOfFour >> 48)
	}
	return cost
}

// costsOfConstantsGeneric returns the costs of the word of all zeros and the word of all ones.
// It needs m >= 3.
func costsOfConstantsGeneric(llr []int8) (zeros, ones uint32) {
	var both uint64
	t := &costsOfByte
	for x := BytesOf(llr); len(x) >= 8; x = x[8:] {
		both += t[x[0]] + t[x[1]] + t[x[2]] + t[x[3]] + t[x[4]] + t[x[5]] + t[x[6]] + t[x[7]]
	}
	return uint32(both), uint32(both >> 32)
}

// costsOfShortConstants is the same for any length, and is small enough to be inlined.
func costsOfShortConstants(llr []int8) (zeros, ones uint32) {
	var both uint64
	for _, x := range llr {
		both += costsOfByte[byte(x)]
	}
	return uint32(both), uint32(both >> 32)
}

// costsOfByte has what an int8 costs under a 0 in its low half, and under a 1 in its high half.
var costsOfByte = func() (table [256]uint64) {
	for i := range table {
		x := int(int8(i))
		table[i] = uint64(max(-x, 0)) | uint64(max(x, 0))<<32
	}
	return table
}()
