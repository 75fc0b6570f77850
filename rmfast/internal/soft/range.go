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
// How far apart may magnitudes be? Let H be the greatest. No transform in the
// recursion sums more than 2D·H, and two codewords that come close share at most
// half of that. Each of up to 16 stages may round each of their two sums by a
// part in 2^24, so their difference is off by at most 2·16·D·H/2^24. One value
// of H·D/2^20 in which they differ outweighs that, since it counts twice.
// (With up to 8 stages, half of that does.) A smaller value is faint. Two codewords
// differ in D points, so with fewer than D faint or erased, right signs always give
// the right codeword.

// Positive floats sort as their bits do, and doubling a normal one adds an octave.
const (
	octave       = 1 << 23
	leastNormal  = 1 * octave
	overflowRisk = (127 + 100) * octave // 2^100, of which 2^16 can be summed
	infinityBits = 255 * octave

	widestOctaves = 20
)

// soundOctaves returns how many octaves below the greatest magnitude the faint ones begin.
func soundOctaves(c *rm.Code) int {
	if c.R == 0 {
		return widestOctaves // its one sum is a float64
	}
	octaves := 20 - (c.M - c.R)
	if stages := c.M - c.R + 1; stages <= 8 {
		octaves++
	}
	return min(octaves, widestOctaves)
}

// spans reports whether magnitudes from magnitudeRange are normal, safe to sum, and within so many octaves.
func spans(belowLeast, most uint32, octaves int) bool {
	return most < overflowRisk && belowLeast >= leastNormal && most-belowLeast < uint32(octaves)*octave
}

// fewAreFaint gives a second look to a word with faint values. Noise alone makes a few.
func fewAreFaint(c *rm.Code, llr []float32, belowLeast, most uint32) bool {
	if !spans(belowLeast, most, widestOctaves) {
		return false
	}
	faint := most - uint32(soundOctaves(c))*octave
	if countBelow(llr, faint) < c.D() {
		return true
	}
	// With D erased, even right signs may fit two codewords. Such words come from
	// puncturing, and are too common to take the slow way.
	erased := countBelow(llr, 1)
	return erased >= c.D()
}

// decodeWideRange decodes a word whose magnitudes are too far apart, or too near
// the ends of a float32's range. It lowers those above a limit:
//
//	 faint, fewer than D         sound              pinned
//	──·───────·────────|·:::::::::·:··────────|────·──────────·──> log magnitude
//	           the D-th least                limit <─┴──────────┘
//
// That leaves the cost of a codeword as it is, unless the codeword overrules a
// lowered value. So a winner that overrules none would have won anyway.
func (d *Decoder) decodeWideRange(msg []byte, llr []float32, most uint32) error {
	c := d.code
	if most > infinityBits {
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
		d.findWord(llr) // which only compares magnitudes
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

// likeliestOfWideRange is likeliest with no rounding. Floats settle nearly every
// word. It takes exact sums only where a pin is overruled or two codewords nearly tie.
func (d *Decoder) likeliestOfWideRange(llr []float32) int {
	c := d.code
	limit := firstLimit(c, llr)
	total, _ := d.lower(llr, limit)
	x := d.spare[:len(llr)]
	hadamard(x, d.lowered)
	msg := peakOf(x)

	rounding := total * float64(2*c.M+2) / (1 << 24) // of two sums, at each stage and in lowering
	rival := max(magnitudeOf(x[msg>>1])-rounding, 0)
	isClear := countBelow(x, math.Float32bits(float32(rival))) == len(x)-1

	var packed [(rm.MaxM + 8) / 8]byte
	bitvec.Store(packed[:], uint64(msg))
	c.Encode(d.word, packed[:c.MsgBytes])
	if _, overruled := leastOverruled(llr, d.word, limit); isClear && !overruled {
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
		least, overruled := leastOverruled(llr, d.word, limit)
		if first || costsLess(d.word, d.bestWord, llr) {
			copy(d.bestWord, d.word)
		}
		if !overruled {
			break
		}
		if outweighs { // then no limit below the overruled value can change anything
			limit = least
		}
		limit = math.Ldexp(limit, soundOctaves(d.code))
	}
	copy(d.word, d.bestWord)
}

// A finite float32 is below 2^128, and none but zero is below 2^-149. An infinity
// counts as a power of two that outweighs a whole word of finite values.
const (
	leastExponent    = -149
	infinityExponent = 128 + rm.MaxM + 1
)

func magnitudeOf(x float32) float64 {
	if size := math.Abs(float64(x)); size <= math.MaxFloat32 {
		return size
	}
	return 1 << infinityExponent
}

// firstLimit returns a limit that leaves fewer than D values faint or erased, or
// if D are erased already, none faint.
func firstLimit(c *rm.Code, llr []float32) float64 {
	const fractionBits, bias = 52, 1023 // of a float64
	var byExponent [infinityExponent - leastExponent + 1]int32
	smaller := 0
	for _, x := range llr {
		if x == 0 {
			smaller++
			continue
		}
		exponent := int(math.Float64bits(magnitudeOf(x))>>fractionBits) - bias
		byExponent[exponent-leastExponent]++
	}
	for i := range byExponent {
		smaller += int(byExponent[i])
		if smaller >= c.D() && byExponent[i] > 0 {
			return math.Ldexp(1, leastExponent+i+soundOctaves(c))
		}
	}
	panic("rmfast: a word of zeros has no range")
}

// lower copies llr to d.lowered, with the magnitudes past limit brought down, and
// all scaled to the middle of a float32's range. It returns the sum of the new
// magnitudes, and whether each lowered value still outweighs all the rest.
func (d *Decoder) lower(llr []float32, limit float64) (total float64, outweighs bool) {
	var rest float64
	pinned := 0
	for _, x := range llr {
		if size := magnitudeOf(x); size > limit {
			pinned++
		} else {
			rest += size
		}
	}
	// Twice the rest decides all that a larger value would, and costs less precision.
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
	return (rest + float64(pinned)*ceiling) * scale, 2*rest <= limit
}

// leastOverruled returns the least magnitude past limit whose sign the word overrules.
func leastOverruled(llr []float32, word []byte, limit float64) (least float64, found bool) {
	for p, x := range llr {
		size := magnitudeOf(x)
		if size > limit && overrules(word, p, x) && (!found || size < least) {
			least, found = size, true
		}
	}
	return least, found
}

func overrules(word []byte, p int, x float32) bool {
	return uint32(bitvec.Get(word, p)) != math.Float32bits(x)>>31
}
