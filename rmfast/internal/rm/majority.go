package rm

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
//
// Within a uint64, a fold is x ^= x >> distance. It leaves each sum at the lower point of its
// pair, and an unused value at the upper one. For z1z3, on the first eight points:
//
//	point           0        1    2        3    4    5    6    7
//	x ^= x >> 1     0+1      .    2+3      .    4+5  .    6+7  .
//	x ^= x >> 4     0+1+4+5  .    2+3+6+7  .    .    .    .    .
//	voters          1        0    1        0    0    0    0    0

// vote is majority logic for a short code with D > 4, without assembly. It returns the distance.
// The generator writes out every fold and count, in short_votes.go.
func (c *Code) vote(msg, word []byte) (distance int) {
	var rest, found shortWord
	loadWords(rest[:], word)
	distance = voteShort(&found, &rest, c.R, c.M)
	storeWords(msg, found[:])
	return distance
}
