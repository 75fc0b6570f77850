package kernel

import (
	"encoding/binary"
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
)

// sortRows takes count rows of b, starting at row first, which is a multiple of 8. It lists
// them by pattern, in Gray code order, as byte offsets from row first.
func (w *mulWork) sortRows(offsets []int, ends *runEnds, a *Matrix, first, count, stride int) {
	if a.Rows == 1 { // only pattern 1 is wanted, so there is nothing to sort
		query := a.Data[first/8:][:bitvec.Bytes(count)]
		ends[0] = 0
		ends[1] = int32(listSelected(offsets, query, count, stride))
		return
	}
	// readPatterns stores 8 bytes at a time. At worst its last store starts at the
	// last row's pattern, and so runs 7 bytes past it.
	patterns := w.selectors.Take(count + 7)
	readPatterns(patterns, a, first, count)
	countingSort(offsets, ends, patterns[:count], a.Rows, stride)
}

// readPatterns writes the patterns of count rows from row first, a byte for each.
// They are columns of a. A byte from each query makes a square of bits, whose
// transpose is the patterns of eight rows:
//
//	         row 0 1 2 ...            query 0 1 ...
//	query 0      1 0 1          row 0       1 0
//	query 1      0 1 1     ->   row 1       0 1
//	...                         row 2       1 1
func readPatterns(patterns []byte, a *Matrix, first, count int) {
	for i := 0; i < count; i += 8 {
		var square uint64
		from := (first + i) / 8
		for query := range a.Rows {
			shift := 8 * query & 63 // the mask changes nothing, but saves a test for long shifts
			square |= uint64(a.Data[from]) << shift
			from += a.Stride
		}
		binary.LittleEndian.PutUint64(patterns[i:], transpose8(square))
	}
}

// countingSort lists the offset of each row in the run of its pattern.
func countingSort(offsets []int, ends *runEnds, patterns []byte, queries, stride int) {
	// At first, ends holds the length of each run.
	clear(ends[:1<<queries])
	for _, pattern := range patterns {
		ends[pattern]++
	}
	// Then it holds where each run starts.
	var total int32
	for rank := range 1 << queries {
		pattern := grayCode(rank)
		length := ends[pattern]
		ends[pattern] = total
		total += length
	}
	// Each row that is placed advances its entry, which finishes at the end of the run.
	for row, pattern := range patterns {
		offsets[ends[pattern]] = row * stride
		ends[pattern]++
	}
}

// listSelected lists the offsets of those among count rows that a query selects, and returns
// how many there are.
func listSelected(offsets []int, query []byte, count, stride int) (n int) {
	for i := 0; i < count; i += 64 {
		word := bitvec.Load(query[i/8:])
		if left := count - i; left < 64 {
			word &= 1<<left - 1 // drop the spare bits
		}
		for ; word != 0; word = withoutLowestBit(word) {
			row := i + bits.TrailingZeros64(word)
			offsets[n] = row * stride
			n++
		}
	}
	return n
}

// transpose8 transposes the 8×8 matrix whose rows are the bytes of x, by the block
// swaps that transposeBandGeneric draws. A block of size s goes s rows down and s
// columns back, which is 7s bits up. Each mask marks the blocks that go up, and t
// is where they differ from those that they change places with.
func transpose8(x uint64) uint64 {
	t := (x ^ x>>7) & 0x00aa00aa00aa00aa
	x ^= t ^ t<<7
	t = (x ^ x>>14) & 0x0000cccc0000cccc
	x ^= t ^ t<<14
	t = (x ^ x>>28) & 0x00000000f0f0f0f0
	return x ^ t ^ t<<28
}
