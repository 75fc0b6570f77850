package rm

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/monomial"
)

// Reed's majority logic finds the coefficients from the top degree down. Folding
// a word along a variable sums the pairs of points that differ in it alone.
// Folded along all the variables of a monomial of the top degree, every bit that
// remains equals its coefficient, unless an error fell among the points summed.
// The bits vote. Then that degree is subtracted, and the next one is on top.
//
// Here is 1 + z2 in RM(1,3), with an error at point 5:
//
//	point       0 1 2 3 4 5 6 7
//	received    1 1 0 0 1 0 0 0
//
//	fold along z1    0+1 2+3 4+5 6+7    0 0 1 0    so z1 has 0
//	fold along z2    0+2 1+3 4+6 5+7    1 1 1 0    so z2 has 1
//	fold along z3    0+4 1+5 2+6 3+7    0 1 0 0    so z3 has 0
//
//	less z2     1 1 1 1 1 0 1 1    so the constant is 1
//	less 1      0 0 0 0 0 1 0 0    which is the error
//
// A monomial of degree d has 2^(m-d) voters, which is D or more, and an error
// spoils only one of them. So fewer than D/2 errors lose every vote.

// majority is the state of one decoding.
type majority struct {
	rest  []uint64 // the word, less the degrees found
	layer []uint64 // the values of the degree being found
	msg   []uint64
}

// decodeAny is the decoder for every code and back end. It returns the distance
// to the codeword that it found, or at least D/2.
func (c *Code) decodeAny(msg, word []byte) int {
	if c.IsShort() {
		return c.decodeShort(msg, word)
	}
	if c.Words <= stackWords {
		var work [4*stackWords + 1]uint64
		return c.decodeIn(work[:], msg, word)
	}
	buffer := wordPool.Get()
	defer wordPool.Put(buffer)
	return c.decodeIn(buffer.Take(4*c.Words+1), msg, word)
}

// decodeIn is decodeAny in a work area of 4w + 1 words, where a codeword has w:
//
//	w    rest
//	w    layer
//	w    the folds under way, each half of the one before: w/2 + w/4 + ... < w
//	w    the message, which is never longer than a codeword
//	1    the slack that field.put touches
func (c *Code) decodeIn(work []uint64, msg, word []byte) (distance int) {
	w := c.Words
	d := majority{rest: work[:w], layer: work[w : 2*w], msg: work[3*w : 4*w+1]}
	loadWords(d.rest, word)
	repeatToFill(d.rest, c.N())
	clear(d.msg)

	if !c.readClean(&d) {
		if c.D() <= 2 { // such a code corrects nothing
			return c.D()
		}
		spare := work[2*w : 3*w]
		for degree := c.R; degree >= 0; degree-- {
			fields := c.fields[c.degrees[degree].field:]
			d.findDegree(fields, degree, spare)
		}
		// With every degree subtracted, only the errors are left.
		for _, x := range d.rest {
			distance += bits.OnesCount64(x)
		}
	}
	storeWords(msg, d.msg)
	return distance >> max(6-c.M, 0) // repeatToFill repeated the errors too
}

// repeatToFill repeats a codeword of n < 64 bits until it fills its word. That is
// the same polynomial in six variables, so short codes need no case of their own.
func repeatToFill(words []uint64, n int) {
	for ; n < 64; n *= 2 {
		once := words[0] & lowBits(uint8(n))
		words[0] = once | once<<n
	}
}

// readClean is the shortcut for a codeword, which the butterfly alone decodes. It
// gives up, with d.msg untouched, at any coefficient of a degree above r.
func (c *Code) readClean(d *majority) bool {
	// Each word of a codeword has degree at most r by itself, so most errors show here.
	for i, x := range d.rest {
		d.layer[i] = butterflyWithin(x)
		if exceedsDegree(d.layer[i], c.R) {
			return false
		}
	}
	butterflyAcross(d.layer)
	for i, x := range d.layer {
		if x == 0 {
			continue
		}
		room := c.R - bits.OnesCount(uint(i)) // what the variables of word i leave to the first six
		if room < 0 || exceedsDegree(x, room) {
			return false
		}
		d.layer[i] = sortByDegree(x)
	}
	for _, f := range c.fields {
		f.put(d.msg, f.inSorted(d.layer[f.word]))
	}
	return true
}

// exceedsDegree reports whether a polynomial in six variables has a higher degree.
func exceedsDegree(coefficients uint64, degree int) bool {
	return coefficients&^upToDegree[min(degree, 6)] != 0
}

// findDegree votes on the top degree of d.rest, whose fields come first in
// fields, and subtracts it.
func (d *majority) findDegree(fields []field, degree int, spare []uint64) {
	clear(d.layer)
	d.visit(fields, d.rest, spare, len(d.rest), degree)
	butterflyAcross(d.layer)
	for i, x := range d.layer {
		d.rest[i] ^= x
	}
}

// visit finds the fields that still need degree variables, from the first six
// and from those that pair words less than limit apart. It puts them in d.msg and
// their values in d.layer, and returns how many it found.
//
// Its calls form a tree, in which a child folds its parent's words once more, so
// that a fold serves all the fields that need it. For degree 2 in 8 variables:
//
//	the four words          vote on z1z2 ... z5z6
//	  folded along z7       vote on z1z7 ... z6z7
//	  folded along z8       vote on z1z8 ... z6z8
//	    and along z7        vote on z7z8
//
// A path takes its variables in falling order. So it meets each field once, in
// message order, and no fold changes how far apart a later one's pairs are.
func (d *majority) visit(fields []field, folded, spare []uint64, limit, degree int) (found int) {
	if degree <= 6 {
		f := fields[0]
		// With under six variables, the code's own monomials are the first of the vote.
		contents := vote(folded, degree) & lowBits(f.width)
		f.put(d.msg, contents)
		d.layer[f.word] = f.value(contents)
		found++
	}
	if degree == 0 {
		return found
	}
	// This fold supplies one variable and the bits of a word at most six. The
	// other degree-7 must be left below it.
	leastHalf := 1 << max(degree-7, 0)
	next := spare[:len(folded)/2]
	for half := leastHalf; half < limit; half *= 2 {
		foldWords(next, folded, half)
		found += d.visit(fields[found:], next, spare[len(next):], half, degree-1)
	}
	return found
}

// foldWords sums the pairs of words of src that are half apart.
func foldWords(dst, src []uint64, half int) {
	for i := range dst {
		low := LowerOfPair(i, half)
		dst[i] = src[low] ^ src[low+half]
	}
}

// A ballot says how to fold a word for one monomial in the first six variables.
// Such a fold is x ^= x >> distance. It leaves each sum at the lower point of its
// pair, and rubbish at the upper one. For z1z3, on the first eight points:
//
//	point           0        1    2        3    4    5    6    7
//	x ^= x >> 1     0+1      .    2+3      .    4+5  .    6+7  .
//	x ^= x >> 4     0+1+4+5  .    2+3+6+7  .    .    .    .    .
//	voters          1        0    1        0    0    0    0    0
type ballot struct {
	variables uint64 // the monomial's mask: each of its bits, as a number, is a distance
	voters    uint64 // the points where the variables are all zero
}

// ballots is in message order.
var ballots = func() (all [64]ballot) {
	for i, x := range monomial.List(6, 0, 6) {
		allOnes := monomial.TruthWord(x, 0)
		// Reversing a word complements every variable of its points.
		all[i] = ballot{variables: uint64(x), voters: bits.Reverse64(allOnes)}
	}
	return all
}()

// ones folds x and counts its votes for 1.
func (b ballot) ones(x uint64) int {
	for left := b.variables; left != 0; left &= left - 1 { // drops the lowest bit
		lowest := left & -left
		x ^= x >> (lowest & 63)
	}
	return bits.OnesCount64(x & b.voters)
}

// voteGeneric returns the field of the given degree in the first six variables.
// A tie gives 0, but either would do: such a word is uncorrectable.
func voteGeneric(folded []uint64, degree int) (contents uint64) {
	voters := len(folded) * 64 >> degree
	half := voters / 2
	for i, b := range ballots[degreeStart[degree]:degreeStart[degree+1]] {
		ones := 0
		for _, x := range folded {
			ones += b.ones(x)
		}
		won := uint64(half-ones) >> 63 // the sign: ones > half, without a branch
		contents |= won << (i & 63)
	}
	return contents
}
