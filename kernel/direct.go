package kernel

import (
	"crypto/subtle"
	"encoding/binary"
	"math/bits"
	"unsafe"

	"github.com/rmpir/rmpir/internal/bitvec"
)

// The direct method sums the rows that each query selects, one by one. It needs no working
// memory and no setup, so it is used for small products, and for the rows that the mask method
// leaves over.
//
// The sum of narrow rows is held in registers, as pieces of equal size. The last piece is
// moved back so that it ends where the row ends. Bytes that lie in two pieces get the same
// value in both:
//
//	a row of 6 bytes    0 1 2 3 4 5
//	two pieces of 4     └─────┘
//	                        └─────┘

func mulDirect(dst, a, b *Matrix) {
	width := b.width()
	for i := range a.Rows {
		sumSelected(dst.Data[i*dst.Stride:][:width], a.Data[i*a.Stride:], b)
	}
}

// sumSelected sets sum, which is as wide as b, to the sum of the rows that query selects.
func sumSelected(sum, query []byte, b *Matrix) {
	query = query[:bitvec.Bytes(b.Rows)]
	switch width := len(sum); {
	case width < 2:
		sumTwoPieces[uint8](sum, query, b)
	case width < 4:
		sumTwoPieces[uint16](sum, query, b)
	case width < 8:
		sumTwoPieces[uint32](sum, query, b)
	case width == 8:
		storeWord(&sum[0], 0, sumOneWord(query, b))
	case width <= 16:
		sumTwoPieces[uint64](sum, query, b)
	case width <= 32:
		sumFourWords(sum, query, b, 0)
	case width <= line:
		sumFourWords(sum[:32], query, b, 0)
		sumFourWords(sum[width-32:], query, b, width-32)
	default:
		sumWideRows(sum, query, b)
	}
}

// selectorsFrom returns the 64 bits of a query that start at bit first. Bits past the last row
// are zero.
func selectorsFrom(query []byte, first, rows int) uint64 {
	word := bitvec.Load(query[uint(first)/8:])
	if left := rows - first; left < 64 {
		word &= 1<<(left&63) - 1
	}
	return word
}

type piece interface {
	uint8 | uint16 | uint32 | uint64
}

// sumTwoPieces is sumSelected for rows that two pieces of type P cover.
func sumTwoPieces[P piece](sum, query []byte, b *Matrix) {
	size := int(unsafe.Sizeof(P(0)))
	back, stride := len(sum)-size, b.Stride
	var low, high uint64
	for first := 0; first < b.Rows; first += 64 {
		base := &b.Data[first*stride]
		for word := selectorsFrom(query, first, b.Rows); word != 0; word = withoutLowestBit(word) {
			row := at(base, bits.TrailingZeros64(word)*stride)
			switch unsafe.Sizeof(P(0)) { // a constant, so only one case is compiled
			case 1:
				low ^= uint64(*row)
			case 2:
				low ^= uint64(binary.LittleEndian.Uint16((*[2]byte)(unsafe.Pointer(row))[:]))
				high ^= uint64(binary.LittleEndian.Uint16((*[2]byte)(unsafe.Pointer(at(row, back)))[:]))
			case 4:
				low ^= uint64(binary.LittleEndian.Uint32((*[4]byte)(unsafe.Pointer(row))[:]))
				high ^= uint64(binary.LittleEndian.Uint32((*[4]byte)(unsafe.Pointer(at(row, back)))[:]))
			default:
				low ^= loadWord(row, 0)
				high ^= loadWord(row, back)
			}
		}
	}
	if back > 0 {
		bitvec.Store(sum[back:], high)
	}
	bitvec.Store(sum[:size], low)
}

// sumOneWord is sumSelected for rows of exactly one word. It loads every row and masks it by
// its selector, which avoids the mispredicted branches of a search for the selected rows.
func sumOneWord(query []byte, b *Matrix) (sum uint64) {
	stride := b.Stride
	for first := 0; first < b.Rows; first += 64 {
		word, left := bitvec.Load(query[first/8:]), min(b.Rows-first, 64)
		base, offset := &b.Data[first*stride], 0
		masked := func(i int) uint64 {
			allOrNone := uint64(int64(word<<(63-i)) >> 63)
			return loadWord(base, offset+i*stride) & allOrNone
		}
		for ; left >= 4; left -= 4 {
			sum ^= masked(0) ^ masked(1) ^ (masked(2) ^ masked(3))
			word, offset = word>>4, offset+4*stride
		}
		for ; left > 0; left-- {
			sum ^= masked(0)
			word, offset = word>>1, offset+stride
		}
	}
	return sum
}

// sumFourWords sums len(sum) bytes of each selected row, from byte start. That length must be
// from 16 to 32.
func sumFourWords(sum, query []byte, b *Matrix, start int) {
	back, stride := len(sum)-16, b.Stride
	var w0, w1, w2, w3 uint64
	for first := 0; first < b.Rows; first += 64 {
		base := &b.Data[first*stride+start]
		for word := selectorsFrom(query, first, b.Rows); word != 0; word = withoutLowestBit(word) {
			row := at(base, bits.TrailingZeros64(word)*stride)
			end := at(row, back)
			w0, w1, w2, w3 = w0^loadWord(row, 0), w1^loadWord(row, 8), w2^loadWord(end, 0), w3^loadWord(end, 8)
		}
	}
	storeWord(&sum[0], 0, w0)
	storeWord(&sum[0], 8, w1)
	storeWord(&sum[back], 0, w2)
	storeWord(&sum[back], 8, w3)
}

func sumWideRows(sum, query []byte, b *Matrix) {
	empty := true
	for i := range b.Rows {
		switch row := b.Data[i*b.Stride:][:len(sum)]; {
		case bitvec.Get(query, i) == 0:
		case empty:
			copy(sum, row)
			empty = false
		default:
			subtle.XORBytes(sum, sum, row)
		}
	}
	if empty {
		clear(sum)
	}
}
