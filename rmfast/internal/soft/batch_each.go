package soft

import (
	"math"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// decodeOne is DecodeBatch for word i alone, and needs 0 < r < m and m >= 3. It uses the float decoder's
// kernels, which lose nothing here: a float32 holds any sum of 2^16 bytes exactly.
func (d *Decoder) decodeOne(b *batch, i int) {
	c, msg, llr := d.code, b.msg(i), b.llr(i)
	switch {
	case c.R == 1:
		message := likeliest(d.asFloats(llr), d.spare, c.M)
		bitvec.Store(msg, uint64(message))
		if b.costs != nil {
			b.costs[i] = costOf(d.firstOrderWord(message), llr)
		}
		return
	case d.passes() == 1:
		d.onePass(d.bestWord, d.asFloats(llr))
	default:
		d.manyPasses(llr)
	}
	b.settle(i, d.bestWord)
}

// firstOrderWord returns the codeword of a message. The caller must not change it.
func (d *Decoder) firstOrderWord(message int) []byte {
	first := rm.FirstOrderWords[byte(message)][:]
	if d.code.WordBytes <= len(first) {
		return first[:d.code.WordBytes]
	}
	rm.EncodeFirstOrder(d.word, uint64(message))
	return d.word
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

// asFloats returns llr in d.lowered.
func (d *Decoder) asFloats(llr []int8) []float32 {
	widen(d.lowered, llr)
	return d.lowered
}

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

// decodeIntegers is decodeNode for floats that hold integers. It treats -0 as 0, so that it
// agrees with the integer kernels. It may change llr.
func decodeIntegers(signs, llr, spare []float32, r, m int) {
	if decodeIntegersInRegisters(signs, llr, r, m) {
		return
	}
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
