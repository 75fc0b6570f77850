package rm

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/monomial"
)

// A field is a run of the message: the coefficients of one degree that fall in
// one uint64 when they are indexed by mask. A message lists them by degree
// and then by mask, so they are neighbours, and can be handled at once. The 29
// bits of a message of RM(2,7) are five fields:
//
//	monomials    1    z1 ... z6    z7    z1z2 ... z5z6    z1z7 ... z6z7
//	offset       0    1            7     8                23
//	width        1    6            1     15               6
//	word         0    0            1     0                1
//	degree       0    1            0     2                1
//
// So a field is a polynomial in the first six variables, times the one monomial
// in the others that word names. Its contents are its bits of the message.
type field struct {
	offset uint32 // in bits
	word   uint16 // the mask of the variables past the sixth
	degree uint8  // in the first six variables
	width  uint8  // in bits: at most 20, the ways to choose three of six
}

// splitIntoFields sets c.fields and c.degreeStarts from c.Monomials.
func (c *Code) splitIntoFields() {
	c.fields = make([]field, 0, min(c.K, 7*c.Words))
	for offset := 0; offset < c.K; {
		first := uint(c.Monomials[offset])
		degree := bits.OnesCount(first % 64)
		width := monomial.Count(min(c.M, 6), degree, degree)
		c.fields = append(c.fields, field{
			offset: uint32(offset),
			word:   uint16(first / 64),
			degree: uint8(degree),
			width:  uint8(width),
		})
		offset += width
		// The next degree begins after the last field of this one.
		c.degreeStarts[bits.OnesCount(first)+1] = offset
	}
}

// Tables stand in for PDEP and PEXT, which some processors lack or run slowly.
// The first two hold linear maps a byte at a time: the image of an input is the
// sum of one entry for each of its bytes.
var (
	// fieldValues[d][i][b] is the value of the degree-d polynomial whose field has b as its byte i.
	fieldValues [7][fieldBytes][256]uint64
	// byDegree[i][b] moves byte i of a uint64 of coefficients to message order.
	byDegree [8][256]uint64
	// degreeStart[d] is where degree d begins in that order: 0, 1, 7, 22, 42, 57, 63, 64.
	degreeStart [8]uint8
	// ofDegree[d] marks the monomials in six variables that have degree d.
	ofDegree [7]uint64
)

func init() {
	for place, x := range monomial.List(6, 0, 6) {
		degree := bits.OnesCount(uint(x))
		inField := place - int(degreeStart[degree])
		degreeStart[degree+1] = uint8(place + 1)
		addToTable(&fieldValues[degree][inField/8], inField%8, monomial.TruthWord(x, 0))
		addToTable(&byDegree[x/8], x%8, 1<<place)
		ofDegree[degree] |= 1 << x
	}
}

// addToTable adds value to the entry of every byte that has the given bit.
func addToTable(table *[256]uint64, bit int, value uint64) {
	for b := 1 << bit; b < len(table); b = nextWithBits(b, 1<<bit) {
		table[b] ^= value
	}
}

// value evaluates the field with the given contents on the points of one uint64.
func (f field) value(contents uint64) uint64 {
	t := &fieldValues[f.degree]
	return t[0][byte(contents)] ^ t[1][byte(contents>>8)] ^ t[2][byte(contents>>16)]
}

// A field may straddle two uint64s of the message:
//
//	        msg[i+1]       |        msg[i]
//	. . . . . . . . h h h h|l l l . . . . . . . .
//	                              <--- shift --->
//
// To spare a branch, get always reads both. So it needs a spare uint64
// after the message. The high part moves by 64-shift, which may be 64: two shifts
// that are each below 64 spare the compiler a test for that.

// get returns the field's contents.
func (f field) get(msg []uint64) uint64 {
	i, shift := f.offset/64, f.offset%64
	low := msg[i] >> shift
	high := msg[i+1] << 1 << (63 - shift)
	return (low | high) & lowBits(f.width)
}

// sortByDegree takes a uint64 of coefficients from the order of their masks to
// message order, in which each of its fields is a run.
func sortByDegree(x uint64) uint64 {
	return byDegree[0][byte(x)] | byDegree[1][byte(x>>8)] | byDegree[2][byte(x>>16)] | byDegree[3][byte(x>>24)] |
		byDegree[4][byte(x>>32)] | byDegree[5][byte(x>>40)] | byDegree[6][byte(x>>48)] | byDegree[7][byte(x>>56)]
}

// inSorted returns the field's contents in a result of sortByDegree.
func (f field) inSorted(sorted uint64) uint64 {
	return sorted >> degreeStart[f.degree] & lowBits(f.width)
}
