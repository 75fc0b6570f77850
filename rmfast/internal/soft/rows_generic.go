package soft

import (
	"encoding/binary"
	"math"
	"math/bits"
	"runtime"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// The compiler does not unroll loops, so these functions take several floats at a time. They
// use pointers, as the assembly does: the recursion has already cut every slice to size, and a
// bounds check would cost as much as the work. Where only the bits matter, a uint64 holds a
// pair of floats.

func start(x []float32) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(x)) }

func floatAt(x unsafe.Pointer, i int) *float32 { return (*float32)(unsafe.Add(x, 4*i)) }
func bitsAt(x unsafe.Pointer, i int) uint32    { return *(*uint32)(unsafe.Add(x, 4*i)) }

// A pair of floats is aligned to only 4 bytes. These processors can still load it as a uint64.
const loadsAnyPair = runtime.GOARCH == "amd64" || runtime.GOARCH == "arm64" || runtime.GOARCH == "ppc64le" || runtime.GOARCH == "s390x"

func pairAt(x unsafe.Pointer, i int) uint64 {
	if loadsAnyPair {
		return *(*uint64)(unsafe.Add(x, 4*i))
	}
	return binary.NativeEndian.Uint64((*[8]byte)(unsafe.Add(x, 4*i))[:])
}

func setPair(x unsafe.Pointer, i int, pair uint64) {
	if loadsAnyPair {
		*(*uint64)(unsafe.Add(x, 4*i)) = pair
	} else {
		binary.NativeEndian.PutUint64((*[8]byte)(unsafe.Add(x, 4*i))[:], pair)
	}
}

const twoSigns uint64 = signBit<<32 | signBit

// minSumGeneric gives the likelihoods of the XOR of two bits, for a length that is a multiple of eight.
func minSumGeneric(dst, a, b []float32) {
	for i := 0; i < len(dst); i += 8 {
		out, x, y := unsafe.Add(start(dst), 4*i), unsafe.Add(start(a), 4*i), unsafe.Add(start(b), 4*i)
		setPair(out, 0, minSumOfPairs(pairAt(x, 0), pairAt(y, 0)))
		setPair(out, 2, minSumOfPairs(pairAt(x, 2), pairAt(y, 2)))
		setPair(out, 4, minSumOfPairs(pairAt(x, 4), pairAt(y, 4)))
		setPair(out, 6, minSumOfPairs(pairAt(x, 6), pairAt(y, 6)))
	}
}

// minSumOfPairs is minSum for two floats at once. To compare magnitudes, it sets x's sign bit
// and subtracts y's magnitude. The bit stays set if x's magnitude is at least y's.
func minSumOfPairs(x, y uint64) uint64 {
	signs := y & twoSigns
	y ^= signs
	xIsGreater := ((x | twoSigns) - y) & twoSigns
	fromY := xIsGreater - xIsGreater>>31
	return x ^ (x^y)&fromY ^ signs
}

// addSignedGeneric adds a and b, with b negated where signs is negative.
func addSignedGeneric(dst, a, b, signs []float32) {
	for i := 0; i < len(dst); i += 8 {
		out, x := unsafe.Add(start(dst), 4*i), unsafe.Add(start(a), 4*i)
		y, s := unsafe.Add(start(b), 4*i), unsafe.Add(start(signs), 4*i)
		add := func(j int) { *floatAt(out, j) = *floatAt(x, j) + math.Float32frombits(bitsAt(y, j)^bitsAt(s, j)) }
		add(0)
		add(1)
		add(2)
		add(3)
		add(4)
		add(5)
		add(6)
		add(7)
	}
}

func xorSignsGeneric(dst, a, b []float32) {
	for i := 0; i < len(dst); i += 8 {
		out, x, y := unsafe.Add(start(dst), 4*i), unsafe.Add(start(a), 4*i), unsafe.Add(start(b), 4*i)
		setPair(out, 0, pairAt(x, 0)^pairAt(y, 0))
		setPair(out, 2, pairAt(x, 2)^pairAt(y, 2))
		setPair(out, 4, pairAt(x, 4)^pairAt(y, 4))
		setPair(out, 6, pairAt(x, 6)^pairAt(y, 6))
	}
}

func signsOfGeneric(dst, a []float32) {
	for i := 0; i < len(dst); i += 4 {
		setPair(start(dst), i, pairAt(start(a), i)&twoSigns)
		setPair(start(dst), i+2, pairAt(start(a), i+2)&twoSigns)
	}
}

func dropNegativeZerosGeneric(llr []float32) {
	for i := range llr {
		llr[i] += 0 // -0 + 0 is 0
	}
}

// hadamardBlocksGeneric transforms src into dst in blocks, and returns their length.
func hadamardBlocksGeneric(dst, src []float32) int {
	if len(src) < 8 {
		copy(dst, src)
		return 1
	}
	for i := 0; i < len(src); i += 8 {
		hadamardOfEight((*eight)(dst[i:]), (*eight)(src[i:]))
	}
	return 8
}

func hadamardOfFour[T float32 | int32](x0, x1, x2, x3 T) (_, _, _, _ T) {
	a, b, c, d := x0+x1, x0-x1, x2+x3, x2-x3
	return a + c, b + d, a - c, b - d
}

// hadamardStageGeneric replaces the pairs that are half apart by their sum and difference.
func hadamardStageGeneric(x []float32, half int) {
	for ; len(x) > 0; x = x[2*half:] {
		low, high := x[:half], x[half:][:half]
		for i, a := range low {
			low[i], high[i] = a+high[i], a-high[i]
		}
	}
}

// hadamardTwoStagesGeneric is the stages for half and 2·half in one pass.
func hadamardTwoStagesGeneric(x []float32, half int) {
	for ; len(x) > 0; x = x[4*half:] {
		x0, x1, x2, x3 := x[:half], x[half:][:half], x[2*half:][:half], x[3*half:][:half]
		for i := range x0 {
			x0[i], x1[i], x2[i], x3[i] = hadamardOfFour(x0[i], x1[i], x2[i], x3[i])
		}
	}
}

// extremeGeneric finds the preferred magnitude, and then its first place. len(x) must be a multiple of four.
func extremeGeneric(x []float32, want preference) (place int, parity uint32) {
	var even, odd uint32
	flip := uint32(want) << 1 // the shifts drop the signs
	for i := 0; i < len(x); i += 4 {
		v := (*[4]uint32)(unsafe.Add(start(x), 4*i))
		even = max(even, max(v[0]<<1^flip, v[2]<<1^flip))
		odd = max(odd, max(v[1]<<1^flip, v[3]<<1^flip))
		parity ^= v[0] ^ v[1] ^ v[2] ^ v[3]
	}
	best, values := max(even, odd)^flip, asBits(x)
	for values[place]<<1 != best {
		place++
	}
	return place, parity
}

func scanRowsGeneric(found *scan, x []float32, want preference) {
	for lane := range rowLanes {
		place, parity, best := 0, uint32(0), int32(-1)
		for i := lane; i < len(x); i += rowLanes {
			value := asBits(x)[i]
			if key := int32(value&^signBit ^ uint32(want)); key > best {
				best, place = key, i
			}
			parity ^= value
		}
		found.value[lane], found.parity[lane], found.index[lane] = x[place], parity, uint32(place/rowLanes)
	}
}

// expandRowsGeneric completes first-order codewords from their first row and each lane's linear part.
func expandRowsGeneric(signs []float32, index *[rowLanes]uint32) {
	for bit, done := 0, rowLanes; done < len(signs); bit, done = bit+1, 2*done {
		var flips row
		for lane := range flips {
			flips[lane] = signOf(int(index[lane] >> (bit & 31)))
		}
		for i := 0; i < done; i += rowLanes {
			xorSignsGeneric(signs[done+i:][:rowLanes], signs[i:], flips[:])
		}
	}
}

// disagreementGeneric sums, in each lane, the magnitudes whose signs the codeword overrules.
func disagreementGeneric(sums *row, llr, signs []float32) {
	*sums = row{}
	s := asBits(signs[:len(llr)])
	for i, x := range asBits(llr) {
		ifNegative := min(int32(x^s[i]), 0) // a negative float is a negative integer too
		sums[uint(i)%rowLanes] -= math.Float32frombits(uint32(ifNegative))
	}
}

func permuteRowsGeneric(dst, llr []float32, group *permutationGroup) {
	var points [rowLanes]uint32
	for p := range llr {
		out, step := (*row)(dst[p*rowLanes:]), &group[bits.TrailingZeros32(uint32(p+1))]
		for lane, point := range &points {
			out[lane], points[lane] = llr[point], point^step[lane]
		}
	}
}

func packSignsGeneric(word []byte, signs []float32) {
	all := asBits(signs)
	if len(all) < 8 {
		word[0] = 0
		for p, x := range all {
			word[0] |= byte(x >> 31 << p)
		}
		return
	}
	for i := range word {
		word[i] = signsOfEightFloats(unsafe.Add(start(signs), 32*i))
	}
}

// signsOfEightFloats packs eight sign bits into a byte. It first collects the signs of the
// even floats in one half of a uint64, and those of the odd floats in the other.
func signsOfEightFloats(x unsafe.Pointer) byte {
	pairs := (*[4][8]byte)(x)
	both := binary.NativeEndian.Uint64(pairs[0][:])&twoSigns>>31 | binary.NativeEndian.Uint64(pairs[1][:])&twoSigns>>29 |
		binary.NativeEndian.Uint64(pairs[2][:])&twoSigns>>27 | binary.NativeEndian.Uint64(pairs[3][:])&twoSigns>>25
	if cpu.IsBigEndian {
		both = bits.RotateLeft64(both, 32)
	}
	return byte(both | both>>31)
}

// magnitudeRangeGeneric returns the bits of the smallest nonzero magnitude, minus one, and the
// bits of the largest magnitude. Subtracting one makes a zero wrap around, so that min ignores
// it.
func magnitudeRangeGeneric(llr []float32) (belowMin, maxBits uint32) {
	belowMin = math.MaxUint32
	i := 0
	for ; i+4 <= len(llr); i += 4 {
		x := (*[4]uint32)(unsafe.Add(start(llr), 4*i))
		a, b, c, d := x[0]&^signBit, x[1]&^signBit, x[2]&^signBit, x[3]&^signBit
		maxBits = max(maxBits, max(max(a, b), max(c, d)))
		belowMin = min(belowMin, min(min(a-1, b-1), min(c-1, d-1)))
	}
	for _, x := range asBits(llr[i:]) {
		belowMin, maxBits = min(belowMin, x&^signBit-1), max(maxBits, x&^signBit)
	}
	return belowMin, maxBits
}

// countBelowGeneric counts the magnitudes whose bits are below limit.
func countBelowGeneric(llr []float32, limit uint32) int {
	var count uint32
	for _, x := range asBits(llr) {
		borrow := (x&^signBit - limit) >> 31
		count += borrow
	}
	return int(count)
}
