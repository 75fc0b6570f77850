package planes

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/race"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A Decoder is the majority logic of rm/majority.go, with a plane in place
// of each bit. A fold is then a sum of planes. A vote has to count in every lane
// at once, so a count is kept in binary, with a plane for each digit.
type Decoder struct {
	*rm.Code
	rest         []byte // N planes: the words, less the degrees found
	layer        []byte // N planes, right after rest: the folds under way, and then one degree's values
	carries      []byte // N planes for countPlanes, which needs fewer than it counts, or a padded group
	coefficients []byte // K planes: the messages
	digits       []byte // digitPlanes planes: one that marks the failures, and then a count, low digit first
}

// digitPlanes is the plane of failures and the rm.MaxM+1 digits of the greatest count, 2^rm.MaxM.
const digitPlanes = 1 + (rm.MaxM + 1)

// NewDecoder takes its memory from buffer.
func NewDecoder(c *rm.Code, buffer *scratch.Buffer[byte]) Decoder {
	n := c.N() * Bytes
	k := c.K * Bytes
	spare := Lanes * c.WordBytes // no less than N planes
	memory := buffer.Take(2*n + spare + k + digitPlanes*Bytes)
	return Decoder{
		Code:         c,
		rest:         memory[:n],
		layer:        memory[n : 2*n],
		carries:      memory[2*n:][:spare],
		coefficients: memory[2*n+spare:][:k],
		digits:       memory[2*n+spare+k:],
	}
}

// digit returns the plane that is worth 2^i in the count.
func (d *Decoder) digit(i int) *Plane { return At(d.digits, 1+i) }

// findDegree votes on the top degree of d.rest, and subtracts it.
func (d *Decoder) findDegree(degree int) {
	start, end := d.DegreeRange(degree)
	found := d.coefficients[start*Bytes:]
	d.visit(found, d.rest, d.layer, d.N(), degree)
	evaluatePlanes(d.layer, found, d.Monomials[start:end])

	// The two lie back to back, so one fold adds layer to rest.
	restAndLayer := d.rest[:2*len(d.rest)]
	foldPlanes(d.rest, restAndLayer, d.N())
}

// visit finds the coefficients that still need degree variables, from those that
// pair planes less than limit apart. It returns the room left in found.
//
// Its calls form a tree, in which a child folds its parent's planes once more, so that
// a fold serves all the monomials that need it. For degree 2 in four variables:
//
//	folded along z2    votes on z1z2
//	folded along z3    votes on z1z3, z2z3
//	folded along z4    votes on z1z4, z2z4, z3z4
//
// A path takes its variables in falling order, so it meets the monomials in message order.
// The folds along a path take N/2 + N/4 + ... < N planes of spare.
func (d *Decoder) visit(found, folded, spare []byte, limit, degree int) []byte {
	minHalf := 1 << (degree - 1) // leaves degree-1 variables below it
	next := spare[:len(folded)/2]
	for half := minHalf; half < limit; half *= 2 {
		if degree == 1 {
			d.vote(At(found, 0), folded, half) // which folds as it counts
			found = found[Bytes:]
		} else {
			foldPlanes(next, folded, half)
			found = d.visit(found, next, spare[len(next):], half, degree-1)
		}
	}
	return found
}

// vote sets winner where at least half of the planes are, after a fold if half
// is not 0. A tie may fall either way: such a word is uncorrectable. The count
// stays in d.digits.
//
// The voters number 2^top, so a count reaches half of them just when it has one
// of its two highest digits. Of eight voters, 0100 to 0111 win, and so does 1000.
func (d *Decoder) vote(winner *Plane, planes []byte, half int) {
	countPlanes(d.digits[Bytes:], planes, d.carries, half)
	voters := foldedBytes(planes, half) / Bytes
	top := bits.Len(uint(voters)) - 1
	below := max(top-1, 0) // a lone voter has only one digit
	orPlanes(winner, d.digit(top), d.digit(below))
}

// findConstant finishes words that are a constant plus their errors. It fills
// corrected, and reports whether all were correctable.
//
// One count gives both the constant and the number of errors. Here are three
// lanes of RM(1,4), where N is 16 and D/2 is 4:
//
//	ones in rest     constant    errors          corrected
//	 2 = 00010       0           2 = 00|10        2
//	13 = 01101       1           3 = 00|11        3
//	11 = 01011       1           5 = 01|01       -1
//
// D/2 is a power of two, so a word fails if it has any digit left of the bar.
func (d *Decoder) findConstant(corrected *[Lanes]int) (ok bool) {
	constant := At(d.coefficients, 0)
	d.vote(constant, d.rest, 0)
	d.negateCount(constant) // where the constant is 1, the errors are the zeros

	small := max(d.M-d.R-1, 0) // the digits of a count below D/2
	ok = d.markFailures(small)
	race.Write(corrected[:])
	readCounts(corrected, d.digits, small)
	return ok
}

// negateCount takes the count from N, in the lanes where it is told to. In m
// digits that is the two's complement: flip every digit above the lowest one.
func (d *Decoder) negateCount(where *Plane) {
	var oneBelow Plane // the lanes that had a one in a lower digit
	for digit := range d.M {
		x := d.digit(digit)
		for i := range x {
			flip := where[i] & oneBelow[i]
			oneBelow[i] |= x[i]
			x[i] ^= flip
		}
	}
}

// markFailures marks the lanes whose count needs more than small digits, and
// reports whether there are none. It clears their small digits, so that
// readCounts, which subtracts the mark, gives them -1.
func (d *Decoder) markFailures(small int) (none bool) {
	var failed Plane
	for digit := small; digit < d.M; digit++ {
		orPlanes(&failed, &failed, d.digit(digit))
	}
	*At(d.digits, 0) = failed
	if failed == (Plane{}) {
		return true
	}
	for digit := range small {
		x := d.digit(digit)
		for i := range x {
			x[i] &^= failed[i]
		}
	}
	return false
}
