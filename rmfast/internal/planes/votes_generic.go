package planes

import (
	"encoding/binary"

	"github.com/rmpir/rmpir/kernel"
)

// orPlanes and foldPlanesGeneric spell out the eight words of a plane, because
// the compiler unrolls no loops.

func orPlanes(dst, a, b *Plane) {
	dst[0], dst[1], dst[2], dst[3] = a[0]|b[0], a[1]|b[1], a[2]|b[2], a[3]|b[3]
	dst[4], dst[5], dst[6], dst[7] = a[4]|b[4], a[5]|b[5], a[6]|b[6], a[7]|b[7]
}

// lowerOfPair returns the lower index of pair i, where a pair's indexes differ only in the bit half:
//
//	index             0 1 2 3 4 5 6 7
//	pair, half = 2    0 1 0 1 2 3 2 3
//
// That is i with a zero inserted at that bit. i&-half is the bits from there up, and adding them moves them left.
func lowerOfPair(i, half int) int { return i + i&-half }

// foldPlanesGeneric sums the pairs of planes of src that are half apart.
func foldPlanesGeneric(dst, src []byte, half int) {
	for i := range len(dst) / Bytes {
		low := lowerOfPair(i, half)
		sum, a, b := At(dst, i), At(src, low), At(src, low+half)
		sum[0], sum[1], sum[2], sum[3] = a[0]^b[0], a[1]^b[1], a[2]^b[2], a[3]^b[3]
		sum[4], sum[5], sum[6], sum[7] = a[4]^b[4], a[5]^b[5], a[6]^b[6], a[7]^b[7]
	}
}

// foldedBytes returns what is left of planes after a fold, where a half of 0 means none.
func foldedBytes(planes []byte, half int) int {
	if half == 0 {
		return len(planes)
	}
	return len(planes) / 2
}

// countPlanesGeneric counts the ones of a power of two planes, in binary, after
// folding them if half is not 0. Each digit takes a pass of full adders. An adder
// takes two inputs into a running sum and puts out one carry, which is worth
// twice as much. The last sum is the digit, and the carries are the next pass's
// input. In one lane:
//
//	           inputs               running sum    carries
//	digit 0    1 1  0 1  1 1  1 0   0 1 1 0        1 0 1 1
//	digit 1    1 0  1 1             1 1            0 1
//	digit 2    0 1                  1              0
//	digit 3    0                    0
//
// The digits are 0110, for six ones. So 2^e planes give e+1 digits, and cost one
// adder each. Carry i overwrites an input that has been read, so all the passes
// share one area.
func countPlanesGeneric(digits, src, carries []byte, half int) {
	if half != 0 {
		folded := carries[:foldedBytes(src, half)]
		foldPlanes(folded, src, half)
		src = folded
	}
	for n := len(src) / Bytes; n > 1; n /= 2 {
		var sum Plane
		for i := range n / 2 {
			x, y, carry := At(src, 2*i), At(src, 2*i+1), At(carries, i)
			for j := range sum {
				differ := x[j] ^ y[j]
				carry[j] = x[j]&y[j] | differ&sum[j] // at least two of the three
				sum[j] ^= differ
			}
		}
		*At(digits, 0) = sum
		digits = digits[Bytes:]
		src = carries
	}
	*At(digits, 0) = *At(src, 0)
}

// readCountsGeneric gives each lane the number in planes 1 to n, less its bit of plane 0.
func readCountsGeneric(counts *[Lanes]int, digits []byte, n int) {
	// A count below D/2 has n <= rm.MaxM-1 digits, so a lane's 1+n bits fit in two bytes.
	var pairs [2 * Lanes]byte
	kernel.Transpose(kernel.Matrix{Rows: Lanes, Cols: 1 + n, Stride: 2, Data: pairs[:]}, planesOf(digits, 1+n))
	for i := range counts {
		x := int(binary.LittleEndian.Uint16(pairs[2*i:]))
		count := x >> 1
		failed := x & 1
		counts[i] = count - failed
	}
}
