//go:build !purego

package rmfast

import (
	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/race"
)

// These functions switch rather than call through a table, which would make
// every caller's buffers escape to the heap.

// inRegisters reports whether the assembly for short codes applies.
func (c *Code) inRegisters() bool {
	return c.m >= 3 && c.m <= 8 && backend.Active() != backend.Generic && backend.FastDeposit
}

func (c *Code) encodeWord(word, msg []byte) {
	if !c.inRegisters() {
		c.encodeAny(word, msg)
		return
	}
	race.Read(msg)
	race.Write(word)
	encodeShortAVX2(&word[0], &msg[0], c.r, c.m)
}

func (c *Code) decodeWord(msg, word []byte) int {
	if !c.inRegisters() {
		return c.decodeAny(msg, word)
	}
	race.Read(word)
	race.Write(msg)
	switch {
	case readCleanAVX2(&msg[0], &word[0], c.r, c.m):
		return 0
	case c.r >= c.m-1:
		return c.D()
	case backend.Active() == backend.AVX512:
		return voteShortAVX512(&msg[0], &word[0], c.r, c.m)
	}
	return voteShortAVX2(&msg[0], &word[0], c.r, c.m)
}

func vote(folded []uint64, degree int) uint64 {
	switch half := len(folded) * 32 >> degree; backend.Active() {
	case backend.AVX512:
		return voteAVX512(&folded[0], len(folded), degree, half)
	case backend.AVX2:
		return voteAVX2(&folded[0], len(folded), degree, half)
	}
	return voteGeneric(folded, degree)
}

func foldPlanes(dst, src []byte, half int) {
	switch backend.Active() {
	case backend.AVX512:
		foldPlanesAVX512(&dst[0], &src[0], half*planeBytes, len(dst))
	case backend.AVX2:
		foldPlanesAVX2(&dst[0], &src[0], half*planeBytes, len(dst))
	default:
		foldPlanesGeneric(dst, src, half)
	}
}

func countPlanes(digits, src, carries []byte, half int) {
	switch kind, n := backend.Active(), len(src)>>min(half, 1); {
	case kind == backend.Generic || n < 8*planeBytes:
		countPlanesGeneric(digits, src, carries, half)
	case kind == backend.AVX512:
		countPlanesAVX512(&digits[0], &src[0], &carries[0], half*planeBytes, n)
	default:
		countPlanesAVX2(&digits[0], &src[0], &carries[0], half*planeBytes, n)
	}
}

func readCounts(counts []int, digits []byte, n int) {
	switch kind := backend.Active(); {
	case kind == backend.Generic || len(counts) < planeLanes:
		readCountsGeneric(counts, digits, n)
	case kind == backend.AVX512:
		race.Write(counts)
		readCountsAVX512(&counts[0], &digits[0], n)
	default:
		race.Write(counts)
		readCountsAVX2(&counts[0], &digits[0], n)
	}
}
