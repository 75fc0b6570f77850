package rm

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/monomial"
)

// Real words are mostly clean, or have one error. The butterfly settles both cases.
//
// It turns a word into the coefficients of a polynomial. A codeword has none above degree r,
// so those are the syndrome. One error at the point e adds 1 to the coefficient of each monomial
// that has all the variables of e. The monomial of degree m therefore gives the parity, and
// the monomial that lacks only z_i is set exactly when bit i of e is 0. For m = 3 and e = 101:
//
//	monomial       1   z1  z2  z1z2  z3  z1z3  z2z3  z1z2z3
//	coefficient    0   0   0   0     0   1     0     1
//	it lacks                   z3        z2    z1
//	so e has                   1         0     1
//
// The guess is right if subtracting that error leaves nothing above degree r.

// Far is what DecodeNear returns for a word that has more than one error.
const Far = 2

// DecodeNear is Decode for a word with at most one error. For any other it returns Far. It then
// writes nothing, unless the code has words of one byte, so Decode can still read a word that msg overlaps.
func (c *Code) DecodeNear(msg, word []byte) (distance int) {
	if c.InRegisters() {
		return c.decodeNearInRegisters(msg, word)
	}
	if c.tiny != nil {
		return min(c.tiny.decode(msg, word), Far)
	}
	size := c.workWords()
	if size <= stackWords {
		var work [stackWords]uint64
		return c.decodeNearIn(work[:], msg, word)
	}
	buffer := workPool.Get()
	distance = c.decodeNearIn(buffer.Take(size), msg, word)
	workPool.Put(buffer)
	return distance
}

func (c *Code) decodeNearIn(work []uint64, msg, word []byte) (distance int) {
	coefficients := work[:c.Words]
	distance, _ = interpolateNear(coefficients, word, c.R, c.M)
	if distance != Far {
		c.gather(msg, coefficients, work[c.Words:])
	}
	return distance
}

// interpolateNear finds the coefficients of the codeword of RM(r, m) that is at most one bit from
// word. It returns the distance, or Far. If the distance is 1, it returns the wrong point too.
func interpolateNear(coefficients []uint64, word []byte, r, m int) (distance, point int) {
	interpolate(coefficients, word)
	coefficients[0] &= pointsOf(m)
	if !exceedsDegree(coefficients, r) {
		return 0, 0
	}
	all := 1<<m - 1
	if r > m-2 || coefficient(coefficients, all) == 0 {
		return Far, 0
	}

	point = all
	for i := range m {
		point ^= coefficient(coefficients, all^1<<(i&63)) << (i & 63)
	}
	pattern, errorWord := supersets[point&63]&pointsOf(m), point>>6
	if (coefficients[len(coefficients)-1]^pattern)&aboveDegree[(r-max(m-6, 0))&31] != 0 {
		return Far, 0 // the last uint64 has the highest degrees, so most wrong guesses show there
	}
	for i := errorWord; i < len(coefficients); i = nextWithBits(i, errorWord) {
		coefficients[i] ^= pattern
	}
	if exceedsDegree(coefficients, r) {
		return Far, 0
	}
	return 1, point
}

func coefficient(coefficients []uint64, x int) int { return int(coefficients[x>>6] >> (x & 63) & 1) }

// supersets[e] marks the monomials in six variables that have all the variables of e.
var supersets = func() (table [64]uint64) {
	for e := range table {
		table[e] = monomial.TruthWord(e, 0)
	}
	return table
}()

func exceedsDegreeGeneric(coefficients []uint64, r int) bool {
	var tooHigh uint64
	for i, x := range coefficients {
		// Each bit of i is a variable, which leaves one less for the first six.
		tooHigh |= x & aboveDegree[(r-bits.OnesCount(uint(i)))&31]
	}
	return tooHigh != 0
}

// aboveDegree[d&31] marks the monomials in six variables that are above degree d, for d from -10 to 16.
var aboveDegree = func() (table [32]uint64) {
	for d := 6 - MaxM; d < 6; d++ {
		for x := range 64 {
			if bits.OnesCount(uint(x)) > d {
				table[d&31] |= 1 << x
			}
		}
	}
	return table
}()

// gather writes the message that has the given coefficients, which it destroys.
// Without PEXT it needs a spare uint64 for each of them, and one more.
func (c *Code) gather(msg []byte, coefficients, spare []uint64) {
	if c.hasGroups() {
		c.gatherByExtract(msg, coefficients)
		return
	}
	for i, x := range coefficients {
		if x != 0 {
			coefficients[i] = sortByDegree(x)
		}
	}
	found := spare[:c.K/64+1]
	var last uint64 // the uint64 of the message that is being filled
	for _, f := range c.fields {
		contents, shift := f.inSorted(coefficients[f.word]), f.offset%64
		last |= contents << shift
		if shift+uint32(f.width) >= 64 {
			found[f.offset/64] = last
			last = contents >> 1 >> (63 - shift)
		}
	}
	found[len(found)-1] = last
	storeWords(msg, found)
}
