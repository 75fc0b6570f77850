package kernel

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/rounding"
)

// The sorted method answers up to eight queries for about the cost of one.
//
// A row of b has a pattern: the set of queries that select it, with bit q for
// query q. The rows are sorted by pattern and added to a single running sum. A
// query adds the running sum to its own when its bit turns on, and again when it
// turns off. What came before cancels, which leaves just the rows in between.
//
// Say that query 0 selects rows A, C and D, query 1 selects B and C, and neither E:
//
//	pattern  on turning to it       its rows  running sum
//	00                              E         0
//	01       sum 0 += 0             A, D      A+D
//	11       sum 1 += A+D           C         A+D+C
//	10       sum 0 += A+D+C         B         A+D+C+B
//	00       sum 1 += A+D+C+B, which leaves C+B
//
// So a row costs one XOR however many queries want it, and a row that none wants,
// like E, is never loaded. The patterns come in Gray code order, in which one bit
// changes at a time, so that each costs only one XOR more.
//
// The rows are sorted a few thousand at a time, in what is called a window. Only a list of
// their offsets is sorted, and the rows stay where they are. The kernel, sumRows, follows that
// list and reads a group of eight rows at a time.

const (
	sortedQueries  = 8    // a pattern is a byte
	rowsPerPattern = 128  // the average in a window, which is enough to fill most groups
	minWindow      = 4096 // in rows; a smaller window would restart the prefetching too often
	prefetchLead   = 1024 // bytes ahead in each row, which over a group covers the latency of memory

	// listSlack is the room that a list needs past its end. To prefetch a row,
	// sumRows must load its offset, and it does not check where the list ends. While
	// it adds entry i, it loads entry i+leadRows, or one group further once the lead
	// has run off the end of that row. leadRows is greatest for the narrowest rows,
	// of one line: prefetchLead/line groups. That makes prefetchLead/line + 1 groups,
	// and the other two are a margin. The slack may hold anything, since a prefetch
	// never faults.
	listSlack = (prefetchLead/line + 3) * rowGroup
)

// onlyRow lists a single row, at offset 0. With it, sumRows adds one sum to another. Those
// calls have a lead of zero, so by the reasoning at listSlack they read at most one group past
// the entry.
var onlyRow [listSlack]int

// runEnds gives, for each pattern, where its run of rows ends in a sorted list. The
// run starts where that of the pattern before it, in Gray code order, ends.
type runEnds [1 << sortedQueries]int32

// mulSorted sets dst to a·b, one block of columns at a time. b is at least a line wide.
func (w *mulWork) mulSorted(dst, a, b *Matrix) {
	width := b.width()
	maxLines := backend.L1 / 3 / line // the running sum should stay in L1 beside the streams
	block := line * evenPart(rounding.CeilDiv(width, line), maxLines)
	for start := 0; start < width; start += block {
		from := min(start, width-line) // a last block of less than a line is moved back
		w.sortedColumns(dst, a, b, from, min(block, width-from))
	}
}

// sortedColumns computes width bytes of each row of dst, from byte start.
func (w *mulWork) sortedColumns(dst, a, b *Matrix, start, width int) {
	// There is a sum for each query, and then the running sum. A lone query wants
	// every row that is added, so the running sum is its own.
	separateSums := a.Rows
	if a.Rows == 1 {
		separateSums = 0
	}
	padded := roundUp(width, line)
	sums := w.sums.Take((separateSums + 1) * padded)
	clear(sums)
	running := &sums[separateSums*padded]

	// turnTo adds the running sum to that of each query whose bit changes. That may
	// be several, since patterns without rows are skipped.
	var previous int
	turnTo := func(pattern int) {
		if separateSums == 0 {
			return
		}
		for changed := uint64(pattern ^ previous); changed != 0; changed = withoutLowestBit(changed) {
			query := bits.TrailingZeros64(changed)
			sumRows(&sums[query*padded], running, &onlyRow[0], 1, padded, 0, 0)
		}
		previous = pattern
	}

	// When the prefetcher reaches the end of a row, it continues in the matching row of the
	// next group. So the lead is one group of list entries for each whole row that it spans,
	// plus the bytes that remain.
	leadRows := prefetchLead / padded * rowGroup
	leadBytes := prefetchLead % padded
	perCall := max(callBytes/width/rowGroup, 1) * rowGroup

	patterns := 1 << a.Rows
	window := min(max(rowsPerPattern*patterns, minWindow), b.Rows)
	offsets := w.rowOffsets.Take(window + listSlack)
	var ends runEnds
	for first := 0; first < b.Rows; first += window {
		w.sortRows(offsets, &ends, a, first, min(window, b.Rows-first), b.Stride)
		base := &b.Data[first*b.Stride+start]
		for rank := 1; rank < patterns; rank++ { // rank 0 is the rows that no query wants
			pattern := grayCode(rank)
			begin := int(ends[grayCode(rank-1)])
			end := int(ends[pattern])
			for i := begin; i < end; i += perCall {
				turnTo(pattern)
				sumRows(running, base, &offsets[i], min(perCall, end-i), width, leadRows, leadBytes)
			}
		}
	}
	turnTo(0)

	for i := range a.Rows {
		copyLines(dst.Data[i*dst.Stride+start:][:width], sums[i*padded:][:padded])
	}
}

// copyLines fills row from a sum of whole lines. So as not to read past a row,
// sumRows takes as its last line the last 64 bytes, which may overlap the line
// before. The sum of rows of 150 bytes holds their bytes 0-63, 64-127 and 86-149.
func copyLines(row, sum []byte) {
	lastLine := len(sum) - line
	copy(row, sum[:lastLine])
	copy(row[len(row)-line:], sum[lastLine:])
}

// grayCode returns the pattern at a rank of the order 0, 1, 11, 10, 110, 111, 101 ...
// (in binary), in which neighbours differ in one bit.
func grayCode(rank int) int { return rank ^ rank>>1 }

// withoutLowestBit clears the lowest bit that is set in x.
func withoutLowestBit(x uint64) uint64 { return x & (x - 1) }
