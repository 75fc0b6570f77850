package soft

import "math"

// The likeliest message of a repetition code is the sign of the sum of its likelihoods.

const (
	maxRunningSum = 8  // the longest word for which a plain loop is fastest
	maxScalarSum  = 64 // the most values that are added faster without vectors
)

// likeliestConstant returns the sign bit of runningSum(llr), given the largest magnitude.
//
// In a running sum each addition waits for the one before. So this adds in a tree: first the
// two halves of the word in vectors, again and again, and then eight neighbours. That is fewer than
// m stages. Each errs by at most N·largest/2^24 in all, and the sums in float64 by much less. So
// only a result within m such errors of zero needs the running sum.
func (d *Decoder) likeliestConstant(llr []float32, largest float32) byte {
	x := llr
	for len(x) > maxScalarSum {
		half := len(x) / 2
		addSigned(d.spare[:half], x[:half], x[half:], d.signs) // d.signs stays zero for this code
		x = d.spare[:half]
	}
	var sum float64
	for ; len(x) >= 8; x = x[8:] {
		sum += float64(((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7])))
	}
	if rounding := float64(largest) * float64(len(llr)*d.code.M) / (1 << 24); math.Abs(sum) <= rounding {
		sum = runningSum(llr)
	}
	return signBitOf(sum)
}

func runningSum(values []float32) (sum float64) {
	for _, x := range values {
		sum += float64(x)
	}
	return sum
}

func signBitOf(x float64) byte { return byte(math.Float64bits(x) >> 63) }

// decodeConstants is DecodeBatch for the repetition code of length n. A tie goes to the word of zeros.
func decodeConstants(msgs []byte, llrs []int8, costs []int, n int) {
	for i := range msgs {
		var zeros, ones uint32
		if llr := llrs[i*n:][:n]; n < 8 {
			zeros, ones = costsOfShortConstants(llr)
		} else {
			zeros, ones = costsOfConstants(llr)
		}
		msgs[i] = byte((ones - zeros) >> 31)
		if costs != nil {
			costs[i] = int(min(zeros, ones))
		}
	}
}
