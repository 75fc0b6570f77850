// Package bitvec addresses bits in byte slices, in the project's one order:
// bit i is b[i/8] >> (i%8) & 1.
//
// No index is negative, so i>>3 is bit i's byte and i&7 its place in that byte.
// They stand for i/8 and i%8, for which the compiler would add a test of the sign.
package bitvec

import (
	"encoding/binary"
	"iter"
	"math/bits"
	"unsafe"
)

// Bytes returns how many bytes hold n bits. It cannot overflow.
func Bytes(n int) int { return int((uint(n) + 7) / 8) }

// Get returns bit i.
func Get(b []byte, i int) byte { return b[i>>3] >> (i & 7) & 1 }

// Xor adds bit, which is 0 or 1, to bit i.
func Xor(b []byte, i int, bit byte) { b[i>>3] ^= bit << (i & 7) }

// ClearSpare zeroes the bits of b's last byte that lie past bit n.
func ClearSpare(b []byte, n int) {
	if used := n & 7; used != 0 {
		lowBits := byte(1)<<used - 1
		b[n>>3] &= lowBits
	}
}

// shiftMask leaves a shift count below 64 unchanged. Applying it proves to the compiler that the count is
// below 64, which saves a test.
const shiftMask = 63

// Load returns the first 64 bits of b, padded with zeros if b is short.
func Load(b []byte) (word uint64) {
	if len(b) >= 8 {
		return binary.LittleEndian.Uint64(b)
	}
	for i, x := range b {
		word |= uint64(x) << (8 * i & shiftMask)
	}
	return word
}

// Store writes as much of word as fits in b.
func Store(b []byte, word uint64) {
	if len(b) >= 8 {
		binary.LittleEndian.PutUint64(b, word)
		return
	}
	for i := range b {
		b[i] = byte(word >> (8 * i & shiftMask))
	}
}

// Spread returns 64 copies of the lowest bit of x.
func Spread(x uint64) uint64 { return -(x & 1) }

// BitsAsBytes[b] has bit i of b as its byte i.
var BitsAsBytes = func() (table [256]uint64) {
	for b := range table {
		for bit := range 8 {
			table[b] |= uint64(b>>bit&1) << (8 * bit)
		}
	}
	return table
}()

// AsBytes views words as bytes. It suits only operations that do not depend on the byte order.
func AsBytes(words []uint64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(words))), 8*len(words))
}

// Ones yields the index of each bit of b that is set, in ascending order.
func Ones(b []byte) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := 0; i < len(b); i += 8 {
			for x := Load(b[i:]); x != 0; x &= x - 1 {
				if !yield(8*i + bits.TrailingZeros64(x)) {
					return
				}
			}
		}
	}
}

// Count returns the number of bits of b that are set.
func Count(b []byte) (ones int) {
	for i := 0; i < len(b); i += 8 {
		ones += bits.OnesCount64(Load(b[i:]))
	}
	return ones
}
