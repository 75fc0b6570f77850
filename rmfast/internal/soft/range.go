package soft

import (
	"math"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A float32 has 24 bits, so in a sum the large likelihoods can drown the small
// ones. That matters in one place: a Hadamard transform, which compares codewords
// by sums over all their points. This file tells which words are safe from that,
// and decodes the others.
//
// How far apart may magnitudes be? Let H be the largest, and D the code's distance. No
// transform in the recursion sums more than 2D·H, and two codewords that nearly tie share at
// most half of that. Each of up to 16 stages may round each of their two sums by one part in
// 2^24, so the error in their difference is at most 2·16·D·H/2^24. A value of H·D/2^20 at a
// point where they differ outweighs that error, because it counts twice in the difference.
// With up to 8 stages, half of that value is enough.
//
// A smaller value is called faint. Two codewords differ in at least D points. So if fewer
// than D values are faint or erased, a word whose signs are all right is decoded correctly.

// Magnitudes are handled as the bits of positive floats, which sort in the same order.
// An octave is a factor of two. Doubling a normal float adds the constant octave to its bits.
const (
	octave       = 1 << 23
	minNormal    = 1 * octave
	overflowRisk = (127 + 100) * octave // 2^100; a sum of 2^16 smaller values cannot overflow
	infinityBits = 255 * octave

	maxOctaves = 20
)

// safeOctaves returns how many octaves below the largest magnitude the faint ones begin.
func safeOctaves(c *rm.Code) int {
	if c.R == 0 {
		return maxOctaves // its one sum is a float64
	}
	octaves := 20 - (c.M - c.R)
	if stages := c.M - c.R + 1; stages <= 8 {
		octaves++
	}
	return min(octaves, maxOctaves)
}

// spans takes the results of magnitudeRange. It reports whether all the nonzero magnitudes are
// normal floats, are too small to overflow a sum, and lie within the given number of octaves.
func spans(belowMin, maxBits uint32, octaves int) bool {
	return maxBits < overflowRisk && belowMin >= minNormal && maxBits-belowMin < uint32(octaves)*octave
}

// fewAreFaint reports whether a word that has faint values can still be decoded in the
// ordinary way. Noise alone makes a few values faint, so this is common.
func fewAreFaint(c *rm.Code, llr []float32, belowMin, maxBits uint32) bool {
	if !spans(belowMin, maxBits, maxOctaves) {
		return false
	}
	faint := maxBits - uint32(safeOctaves(c))*octave
	if countBelow(llr, faint) < c.D() {
		return true
	}
	// With D values erased, even signs that are all right may fit two codewords. Such words
	// come from puncturing, and are too common to send to decodeWideRange.
	erased := countBelow(llr, 1)
	return erased >= c.D()
}

// decodeWideRange decodes a word whose magnitudes are too far apart, or too near
// the ends of a float32's range. It lowers those above a limit:
//
//	 faint, fewer than D         safe               lowered
//	──·───────·────────|·:::::::::·:··────────|────·──────────·──> log magnitude
//	           the D-th smallest             limit <─┴──────────┘
//
// That leaves the cost of a codeword as it is, unless the codeword overrules a
// lowered value. So a winner that overrules none would have won anyway.
func (d *Decoder) decodeWideRange(msg []byte, llr []float32, maxBits uint32) error {
	c := d.code
	if maxBits > infinityBits {
		return c.Errorf("cannot decode: likelihood %d is NaN", firstNaN(llr))
	}
	switch {
	case c.R == 0:
		msg[0] = likeliestConstantExactly(llr)
		return nil
	case c.R == 1:
		bitvec.Store(msg, uint64(d.likeliestOfWideRange(llr)))
		return nil
	case c.R >= c.M-1:
		d.findWord(llr) // for these codes it compares magnitudes, but never adds them
	default:
		d.findWordOfWideRange(llr)
	}
	c.Decode(msg, d.word)
	return nil
}

func firstNaN(llr []float32) int {
	for i, x := range llr {
		if math.IsNaN(float64(x)) {
			return i
		}
	}
	return -1
}

// likeliestOfWideRange returns what likeliest would if floats did not round. Floats are enough
// for nearly every word. It uses exact sums only if the result overrules a lowered value, or
// two codewords nearly tie.
func (d *Decoder) likeliestOfWideRange(llr []float32) int {
	c := d.code
	limit := firstLimit(c, llr)
	total, _ := d.lower(llr, limit)
	x := d.spare[:len(llr)]
	hadamard(x, d.lowered)
	msg := peakOf(x)

	rounding := total * float64(2*c.M+2) / (1 << 24) // bounds the error of two sums, from each stage and from lowering
	rival := max(magnitudeOf(x[msg>>1])-rounding, 0)
	isClear := countBelow(x, math.Float32bits(float32(rival))) == len(x)-1

	var packed [(rm.MaxM + 8) / 8]byte
	bitvec.Store(packed[:], uint64(msg))
	c.Encode(d.word, packed[:c.MsgBytes])
	if _, overruled := minOverruled(llr, d.word, limit); isClear && !overruled {
		return msg
	}
	return d.likeliestExactly(llr)
}

// findWordOfWideRange raises the limit until the result overrules no lowered
// value, and leaves in d.word the likeliest result that it saw.
func (d *Decoder) findWordOfWideRange(llr []float32) {
	limit := firstLimit(d.code, llr)
	for first := true; ; first = false {
		_, outweighs := d.lower(llr, limit)
		d.findWord(d.lowered)
		weakest, overruled := minOverruled(llr, d.word, limit)
		if first || costsLess(d.word, d.bestWord, llr) {
			copy(d.bestWord, d.word)
		}
		if !overruled {
			break
		}
		if outweighs { // then no limit below the overruled value can change anything
			limit = weakest
		}
		limit = math.Ldexp(limit, safeOctaves(d.code))
	}
	copy(d.word, d.bestWord)
}

// A finite float32 is below 2^128, and none but zero is below 2^-149. An infinity
// counts as a power of two that outweighs a whole word of finite values.
const (
	minExponent      = -149
	infinityExponent = 128 + rm.MaxM + 1
)

func magnitudeOf(x float32) float64 {
	if size := math.Abs(float64(x)); size <= math.MaxFloat32 {
		return size
	}
	return 1 << infinityExponent
}

// firstLimit returns the first limit to try. After lowering to it, fewer than D values are
// faint or erased. If D are erased already, none is faint.
func firstLimit(c *rm.Code, llr []float32) float64 {
	const fractionBits, bias = 52, 1023 // of a float64
	var byExponent [infinityExponent - minExponent + 1]int32
	smaller := 0
	for _, x := range llr {
		if x == 0 {
			smaller++
			continue
		}
		exponent := int(math.Float64bits(magnitudeOf(x))>>fractionBits) - bias
		byExponent[exponent-minExponent]++
	}
	for i := range byExponent {
		smaller += int(byExponent[i])
		if smaller >= c.D() && byExponent[i] > 0 {
			return math.Ldexp(1, minExponent+i+safeOctaves(c))
		}
	}
	panic("rmfast: firstLimit needs a word with a nonzero likelihood")
}

// lower copies llr to d.lowered, with the magnitudes past limit brought down, and
// all scaled to the middle of a float32's range. It returns the sum of the new
// magnitudes, and whether each lowered value still outweighs all the rest.
func (d *Decoder) lower(llr []float32, limit float64) (total float64, outweighs bool) {
	var rest float64
	lowered := 0
	for _, x := range llr {
		if size := magnitudeOf(x); size > limit {
			lowered++
		} else {
			rest += size
		}
	}
	// A value of twice the sum of the rest already outweighs them all. A larger one would
	// change no decision, and would cost more precision.
	ceiling := min(limit, 2*rest)

	_, exponent := math.Frexp(ceiling)
	scale := math.Ldexp(1, 80-exponent)
	for i, x := range llr {
		size := magnitudeOf(x)
		if size > limit {
			size = ceiling
		}
		d.lowered[i] = float32(math.Copysign(size*scale, float64(x)))
	}
	return (rest + float64(lowered)*ceiling) * scale, 2*rest <= limit
}

// minOverruled returns the smallest magnitude above limit whose sign disagrees with word.
func minOverruled(llr []float32, word []byte, limit float64) (weakest float64, found bool) {
	for p, x := range llr {
		size := magnitudeOf(x)
		if size > limit && overrules(word, p, x) && (!found || size < weakest) {
			weakest, found = size, true
		}
	}
	return weakest, found
}

func overrules(word []byte, p int, x float32) bool {
	return uint32(bitvec.Get(word, p)) != math.Float32bits(x)>>31
}
