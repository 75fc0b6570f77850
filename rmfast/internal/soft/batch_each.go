package soft

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
)

// decodeOne is DecodeBatch for one word. It uses the float decoder's kernels, which lose
// nothing here: a float32 holds any sum of 2^16 bytes exactly.
func (d *Decoder) decodeOne(msg []byte, llr []int8) {
	c := d.code
	switch {
	case c.R == 0:
		sum := 0
		for _, x := range llr {
			sum += int(x)
		}
		msg[0] = byte(uint(sum) >> (bits.UintSize - 1))
		return
	case c.R == 1:
		bitvec.Store(msg, uint64(likeliest(d.widen(llr), d.spare, c.M)))
		return
	case c.R == c.M:
		hardDecisions(d.bestWord, llr)
	case d.passes() == 1:
		d.onePass(d.bestWord, d.widen(llr))
	default:
		d.manyPasses(llr)
	}
	c.Decode(msg, d.bestWord)
}

// manyPasses makes passes until the word is settled, and leaves the best codeword in
// d.bestWord.
func (d *Decoder) manyPasses(llr []int8) {
	t := tally{score: math.MinInt}
	for pass := 0; pass == 0 || t.agreements < d.agreementsToStop(pass); {
		for end := d.endOfRound(pass); pass < end; pass++ {
			d.passInFloats(llr, pass)
			t.count(d.bestWord, d.word, -costOf(d.word, llr))
		}
	}
}

func (d *Decoder) widen(llr []int8) []float32 {
	wide := d.lowered[:len(llr)]
	for p, x := range llr {
		wide[p] = floatOfByte[byte(x)]
	}
	return wide
}

// floatOfByte maps the bits of an int8 to its value. A look-up is faster than a conversion.
var floatOfByte = func() (table [256]float32) {
	for i := range table {
		table[i] = float32(int8(i))
	}
	return table
}()

// passInFloats decodes llr under the permutation of one pass, and leaves the codeword in
// d.word, in the original order.
func (d *Decoder) passInFloats(llr []int8, pass int) {
	n := len(llr)
	f := d.permutation(pass)
	permuted := d.lowered[:n]
	var point uint32
	for p := range permuted {
		permuted[p] = floatOfByte[byte(llr[point])]
		point = f.next(p, point)
	}
	d.onePass(d.word, permuted)

	restored := permuted
	point = 0
	for p := range restored {
		restored[point] = signOf(int(bitvec.Get(d.word, p)))
		point = f.next(p, point)
	}
	packSigns(d.word, restored)
}

func (d *Decoder) onePass(word []byte, llr []float32) {
	c := d.code
	if !scansInVectors(llr) {
		bitDecoder{integers: true}.decode(word, llr, d.spare, c.R, c.M)
		return
	}
	signs := d.signs[:len(llr)]
	decodeIntegers(signs, llr, d.spare, c.R, c.M)
	packSigns(word, signs)
}

func dropNegativeZeros(llr []float32) {
	for i := range llr {
		llr[i] += 0 // -0 + 0 is 0
	}
}

// decodeIntegers is decodeNode for floats that hold integers. It treats -0 as 0, so that it
// agrees with the integer kernels. It may change llr.
func decodeIntegers(signs, llr, spare []float32, r, m int) {
	if r == 1 || r == m-1 {
		dropNegativeZeros(llr)
		decodeNode(signs, llr, spare, r, m)
		return
	}
	half := len(llr) / 2
	u, v, inner := signs[:half], signs[half:], spare[:half]
	minSum(inner, llr[:half], llr[half:])
	decodeIntegers(v, inner, spare[half:], r-1, m-1)
	addSigned(inner, llr[:half], llr[half:], v)
	decodeIntegers(u, inner, spare[half:], r, m-1)
	xorSigns(v, u, v)
}

// The functions below take eight likelihoods at a time, as the bytes of a uint64.

const lowBitOfEachByte = 0x0101010101010101

// negatives returns 1 in each byte that is negative.
func negatives(eight uint64) uint64 { return eight >> 7 & lowBitOfEachByte }

// hardDecisions sets the bits of word where llr is negative.
func hardDecisions(word []byte, llr []int8) {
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

func signsOfEight(values []byte) uint64 {
	const toTopByte = 0x0102040810204080 // moves the lowest bit of byte i to bit 56+i
	return negatives(binary.LittleEndian.Uint64(values)) * toTopByte >> 56
}

// bitsAsBytes[b] has bit i of b as its byte i.
var bitsAsBytes = func() (table [256]uint64) {
	for b := range table {
		for bit := range 8 {
			table[b] |= uint64(b>>bit&1) << (8 * bit)
		}
	}
	return table
}()

// costOf sums the magnitudes of the likelihoods whose signs disagree with word.
func costOf(word []byte, llr []int8) (cost int) {
	const evenBytes, sumOfFour = 0x00ff00ff00ff00ff, 0x0001000100010001
	values := BytesOf(llr)
	for i, b := range word {
		eight := bitvec.Load(values[8*i:])
		negative := negatives(eight)
		magnitudes := (eight ^ negative*0xff) + negative // none is above 128, so nothing carries
		overruled := magnitudes & ((negative ^ bitsAsBytes[b]) * 0xff)
		pairs := overruled&evenBytes + overruled>>8&evenBytes
		cost += int(pairs * sumOfFour >> 48)
	}
	return cost
}
