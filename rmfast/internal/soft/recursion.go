package soft

import (
	"math"
	"math/bits"
	"unsafe"
)

// The soft decoder splits a word into (u, u+v). It decodes v, a code of lower
// order, from both halves by min-sum, and then u from their sum. It stops at
// first-order codes, which a Hadamard transform decodes exactly, and at
// single-parity codes. A codeword is held as the sign bits of floats.
//
//	llr:   [     a     |     b     ]    the word sent is (u, u+v)
//	v  <-  decode RM(r-1, m-1) from minSum(a, b), the evidence for a XOR b
//	u  <-  decode RM(r, m-1) from a + b, with b negated where v is 1
//	signs: [     u     |    u+v    ]
//
// The same recursion handles two layouts. For a single word, a vector holds neighbouring
// points. For sixteen permutations of a word, each point has a row of sixteen lanes.

const signBit = 1 << 31

type row = [rowLanes]float32

// Tables that the assembly reads too.
var (
	// firstOrderRows[msg] is a codeword of RM(1,4).
	firstOrderRows [2 * rowLanes]row
	// loneSign is all zeros but for one sign bit in the middle. A vector loaded at the right
	// offset has that bit in any lane that is wanted.
	//lint:ignore U1000 only the assembly reads it
	loneSign = [2 * loneSignMargin]uint32{loneSignMargin: signBit}
)

func init() {
	for msg := range firstOrderRows {
		for p := range rowLanes {
			monomials := p<<1 | 1 // those that are 1 at p: the constant, and p's variables
			firstOrderRows[msg][p] = signOf(bits.OnesCount(uint(msg & monomials)))
		}
	}
}

// signOf returns a zero whose sign is the lowest bit of x.
func signOf(x int) float32 { return math.Float32frombits(uint32(x) << 31) }

// decodeNode finds a codeword of RM(r, m), for 0 < r < m, in each lane. It does not change
// llr. spare must be twice as long as llr: each level stores half of its input there, which
// adds up to less than len(llr), and a leaf needs at most len(llr) more.
func decodeNode(signs, llr, spare []float32, r, m int) {
	oneLane := len(llr) == 1<<m
	switch {
	case oneLane && decodeInRegisters(signs, llr, r, m):
	case oneLane && r == 1:
		encodeFirstOrder(signs, likeliest(llr, spare, m))
	case r == 1:
		firstOrderLanes(signs, llr, spare)
	case r == m-1:
		singleParity(signs, llr, oneLane)
	default:
		half := len(llr) / 2
		u, v, inner := signs[:half], signs[half:], spare[:half]
		minSum(inner, llr[:half], llr[half:])
		decodeNode(v, inner, spare[half:], r-1, m-1)
		addSigned(inner, llr[:half], llr[half:], v)
		decodeNode(u, inner, spare[half:], r, m-1)
		xorSigns(v, u, v)
	}
}

// likeliestGeneric returns the likeliest message of a first-order code. Its lowest bit is the
// sign of the Hadamard transform's peak, and the bits above are the index of that peak.
func likeliestGeneric(llr, spare []float32) int {
	if len(llr) <= 4 {
		return likeliestOfTiny(llr)
	}
	x := spare[:len(llr)]
	hadamard(x, llr)
	return peakOf(x)
}

func hadamard(dst, src []float32) {
	hadamardFrom(dst, hadamardBlocks(dst, src))
}

// hadamardFrom finishes a transform in which each block of half values is already transformed.
func hadamardFrom(x []float32, half int) {
	for ; 2*half < len(x); half *= 4 {
		hadamardTwoStages(x, half)
	}
	if half < len(x) {
		hadamardStage(x, half)
	}
}

func peakOf(x []float32) (msg int) {
	peak := findPeak(x)
	return peak<<1 | int(math.Float32bits(x[peak])>>31)
}

func encodeFirstOrder(signs []float32, msg int) {
	copy(signs, firstOrderRows[msg%len(firstOrderRows)][:])
	later := uint(msg / len(firstOrderRows)) // the coefficients of z5 and up, which are constant over each sixteen points
	for first := rowLanes; first < len(signs); first += rowLanes {
		constant := bits.OnesCount(later&uint(first/rowLanes)) & 1
		next := firstOrderRows[(msg^constant)%len(firstOrderRows)] // copying through a variable inlines the move
		*(*row)(signs[first:]) = next
	}
}

func firstOrderLanes(signs, llr, spare []float32) {
	x := spare[:copy(spare, llr)]
	hadamardFrom(x, rowLanes)
	var peaks scan
	scanRows(&peaks, x, largest)
	signsOf(signs[:rowLanes], peaks.value[:])
	expandRows(signs, &peaks.index)
}

// singleParity takes the signs as they are, and flips the weakest if their parity is odd.
func singleParity(signs, llr []float32, oneLane bool) {
	signsOf(signs, llr)
	if oneLane {
		weakest, parity := extreme(llr, smallest)
		asBits(signs)[weakest] ^= parity & signBit
		return
	}
	var weakest scan
	scanRows(&weakest, llr, smallest)
	for lane, index := range weakest.index {
		asBits(signs)[int(index)*rowLanes+lane] ^= weakest.parity[lane] & signBit
	}
}

// A preference says whether a search wants the largest or the smallest magnitude. XORing it
// into the bits of the magnitudes makes the wanted one the largest.
type preference uint32

const (
	largest  preference = 0
	smallest preference = signBit - 1
)

// A scan holds, for each lane, the first value with the preferred magnitude and the index of its row.
type scan struct {
	value  row
	parity [rowLanes]uint32 // the XOR of the whole lane
	index  [rowLanes]uint32
}

// extreme returns the first place of the preferred magnitude in x, and the XOR of all of x.
func extreme(x []float32, want preference) (place int, parity uint32) {
	if len(x) == 2 { // RM(1,1), which has no use for the parity
		if want.rank(asBits(x)[1]) > want.rank(asBits(x)[0]) {
			return 1, 0
		}
		return 0, 0
	}
	if !scansInVectors(x) {
		return extremeGeneric(x, want)
	}
	var lanes scan
	scanRows(&lanes, x, want)

	// Each key is the rank, shifted into the high half, minus the index. So among equal ranks
	// the first index has the largest key.
	best := int64(math.MinInt64)
	values := (*[rowLanes]uint32)(asBits(lanes.value[:]))
	for lane := 0; lane < rowLanes; lane += 2 { // in pairs, to halve the loop's overhead
		even := int64(want.rank(values[lane]))<<32 - int64(lanes.index[lane])*rowLanes
		odd := int64(want.rank(values[lane+1]))<<32 - int64(lanes.index[lane+1])*rowLanes - 1
		best = max(best, max(even, odd)-int64(lane))
		parity ^= lanes.parity[lane] ^ lanes.parity[lane+1]
	}
	return int(uint32(-best)), parity
}

// rank is higher for a float whose magnitude is preferred.
func (want preference) rank(floatBits uint32) uint32 { return floatBits&^signBit ^ uint32(want) }

func asBits(x []float32) []uint32 {
	return *(*[]uint32)(unsafe.Pointer(&x))
}
