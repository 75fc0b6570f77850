package kernel

import (
	"bytes"
	"crypto/subtle"
)

// The mask method is for a few queries on rows narrower than a line. It reads b as a stream of
// bytes, ignoring where rows end, and masks each byte by the selector of its row. The way in
// which rows fall into vectors repeats after a number of rows, the period. Each vector of a
// period is called a phase, and has its own table and its own sum. For rows of 3 bytes and
// vectors of 8:
//
//	phase      0                1                2
//	row        0 0 0 1 1 1 2 2  2 3 3 3 4 4 4 5  5 5 6 6 6 7 7 7
//
// Together the sums of the phases form one period of rows, and those rows add up to the
// result. The kernel reads four streams, one from each quarter of b, because memory delivers
// several streams faster than one.

// A maskTable describes the phases for one stride and vector size. It is reused until either
// changes.
type maskTable struct {
	stride, vector int
	period         int // in rows
	phases         []maskPhase
}

// A maskPhase says where the selector of each byte of a vector is. The assembly reads it.
type maskPhase struct {
	whichByte [line]byte // an index into the eight bytes that the kernel loads at firstByte
	whichBit  [line]byte // as a mask
	firstByte int64      // an offset into the query's bytes for this period
	_         [line - 8]byte
}

const maxPeriod = 4 * line

// maskPeriod returns a number of rows whose selectors fill whole bytes and whose data fills
// whole vectors. The period has at least two phases, so that the kernel seldom waits for a sum
// that it has just stored.
func maskPeriod(stride, vector int) int {
	period := 8
	for period*stride&(vector-1) != 0 || period*stride < 2*vector {
		period *= 2
	}
	return period
}

func (t *maskTable) prepare(stride, vector int) {
	if t.stride == stride && t.vector == vector {
		return
	}
	if t.phases == nil {
		t.phases = make([]maskPhase, line)
	}
	t.stride, t.vector, t.period = stride, vector, maskPeriod(stride, vector)
	t.phases = t.phases[:t.period*stride/vector]
	row, inRow := 0, 0
	for i := range t.phases {
		phase := &t.phases[i]
		phase.firstByte = int64(row / 8)
		for j := range vector {
			phase.whichByte[j] = byte(row/8 - int(phase.firstByte))
			phase.whichBit[j] = 1 << (row % 8)
			inRow++
			if inRow == stride {
				row, inRow = row+1, 0
			}
		}
	}
}

// everyRow is a query that selects all the rows of a period.
var everyRow = bytes.Repeat([]byte{0xff}, maxPeriod/8)

func (w *mulWork) mulMasks(dst, a, b *Matrix) {
	t := &w.masks
	t.prepare(b.Stride, thinVectorBytes())
	periodBytes := t.period * b.Stride
	sums := w.sums.Take(a.Rows * periodBytes)
	clear(sums)

	// The kernel loads 64 selectors at a time, so it must stop that many rows from the end.
	periods := max(b.Rows-64, 0) / t.period / thinStreams
	quarter := periods * t.period // rows
	perCall := callBytes / thinStreams / periodBytes
	for done := 0; done < periods; done += perCall {
		row := done * t.period
		for i := range a.Rows {
			query := &a.Data[i*a.Stride+row/8]
			maskStreams(&sums[i*periodBytes], t, &b.Data[row*b.Stride], quarter*b.Stride, query, quarter/8, min(perCall, periods-done))
		}
	}

	masked := thinStreams * quarter
	rest := b.rowRange(masked, b.Rows)
	var room [line]byte
	folded := room[:b.width()]
	for i := range a.Rows {
		result := dst.Data[i*dst.Stride:][:len(folded)]
		sumSelected(result, a.Data[i*a.Stride+masked/8:], &rest)
		sumSelected(folded, everyRow, &Matrix{t.period, b.Cols, b.Stride, sums[i*periodBytes:]})
		subtle.XORBytes(result, result, folded)
	}
}
