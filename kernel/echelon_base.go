package kernel

import (
	"bytes"
	"math/bits"
	"unsafe"

	"github.com/rmpir/rmpir/internal/bitvec"
)

// A block of a few hundred rows is reduced by the Method of Four Russians, one byte of columns at a time:
//
//  1. Find up to eight rows whose bytes are independent, and move them up behind the earlier pivot rows.
//  2. Work out, for each row of the block, which of those eight it must add. That is its selector.
//  3. Tabulate the sums of each four of the eight, and add two entries to each row.
//
// Steps 1 and 2 look at one byte of each row, so only step 3 touches whole rows.

const (
	baseRows = 256 // enough to repay the tables, and too few to repay a product

	basePiece = 32             // the bytes that step 3 takes at once
	baseStrip = 16 * basePiece // so that its tables take 16 KiB
)

// reduceBase reduces up to baseRows rows, which are zero outside bytes start to end.
func (e *eliminator) reduceBase(m *Matrix, pivots []int, start, end int) (rank int) {
	if width := m.width(); width < basePiece {
		padded := Matrix{m.Rows, 8 * basePiece, basePiece, e.padded.Take(m.Rows * basePiece)}
		clear(padded.Data)
		copyRows(&padded, m, width)
		rank = e.reduceBase(&padded, pivots, start, end)
		if rank > 0 {
			copyRows(m, &padded, width)
		}
		return rank
	}
	end = max(end, basePiece)

	var selectors [baseRows]byte
	for column := start; column < end && rank < m.Rows; {
		basis := findPivotRows(m, rank, column)
		if basis.pivots == 0 {
			column = nextOccupiedByte(m, rank, column+1, end)
			continue
		}
		basis.fillSelectors(selectors[:m.Rows], m.Data[column:], m.Stride)

		// The pivot rows become the reduced ones, in order. Each cancels itself first.
		var pivotRows [8]int
		for slot, left := 0, basis.pivots; left != 0; slot, left = slot+1, left&(left-1) {
			bit := bits.TrailingZeros8(left)
			selectors[rank] = byte(basis.sources>>(8*bit)) ^ 1<<slot
			pivotRows[slot], pivots[rank] = rank*m.Stride, 8*column+bit
			rank++
		}
		e.addPivotRows(m, selectors[:m.Rows], &pivotRows, column, end)
		column++
	}
	return rank
}

// A byteBasis is up to eight bytes in reduced row echelon form. Byte i of each word belongs to the pivot at bit i.
type byteBasis struct {
	pivots  byte
	reduced uint64
	sources uint64 // which of the rows that were found sum to it
}

const lowBitOfEachByte = 0x0101010101010101

// findPivotRows looks at one byte of the rows from first on. It moves those that it takes up to first.
func findPivotRows(m *Matrix, first, column int) (b byteBasis) {
	found := 0
	for i := first; i < m.Rows && found < 8; i++ {
		x := m.Data[i*m.Stride+column]
		if x == 0 {
			continue
		}
		chosen := bitvec.BitsAsBytes[x] * 0xff // all ones in byte i where x has bit i
		if x ^= sumOfBytes(b.reduced & chosen); x == 0 {
			continue
		}
		source := sumOfBytes(b.sources&chosen) ^ 1<<(found&7)

		// The new byte is added to those that have its leading bit, and to its own place, which is empty.
		bit := bits.TrailingZeros8(x) & 7
		addTo := b.reduced>>bit&lowBitOfEachByte | 1<<(8*bit)
		b.reduced ^= addTo * uint64(x)
		b.sources ^= addTo * uint64(source)
		b.pivots |= 1 << bit
		if i != first+found {
			swapRows(m, i, first+found)
		}
		found++
	}
	return b
}

func sumOfBytes(x uint64) byte {
	x ^= x >> 32
	x ^= x >> 16
	return byte(x ^ x>>8)
}

// fillSelectors gives each row the pivot rows whose sum clears the pivots in its byte. That is
// a linear map, so its table starts with the three low bits, and doubles for each of the others.
func (b *byteBasis) fillSelectors(selectors, column []byte, stride int) {
	source := func(bit int) uint64 { return b.sources >> (8 * bit & 63) & 0xff * lowBitOfEachByte }
	var table [256]byte
	storeWord(&table[0], 0, source(0)&0xff00ff00ff00ff00^source(1)&0xffff0000ffff0000^source(2)&0xffffffff00000000)
	for bit := 3; bit < 8; bit++ {
		for i, term := 0, source(bit); i < 1<<bit; i += 8 {
			storeWord(&table[0], 1<<bit+i, loadWord(&table[0], i)^term)
		}
	}
	first := &column[0]
	for i := range selectors {
		selectors[i] = table[*at(first, i*stride)]
	}
}

// nextOccupiedByte returns the first byte from column on at which a row from first on is not zero, or at least end.
func nextOccupiedByte(m *Matrix, first, column, end int) int {
	for ; column+8 <= end; column += 8 {
		var occupied uint64
		for i := first; i < m.Rows; i++ {
			occupied |= loadWord(&m.Data[column], i*m.Stride)
		}
		if occupied != 0 {
			return column + bits.TrailingZeros64(occupied)/8
		}
	}
	return column
}

// onesThenZeros gives a mask for the first bytes of a piece.
var onesThenZeros = append(bytes.Repeat([]byte{0xff}, basePiece), make([]byte, basePiece)...)

// addPivotRows is step 3 for bytes column to end. It takes whole pieces back from the end, and the pivot rows are
// zero in any bytes that those have before column. Only at the start of the row may part of a piece be left.
func (e *eliminator) addPivotRows(m *Matrix, selectors []byte, pivotRows *[8]int, column, end int) {
	tables := e.mul.tile.Take(baseStrip / basePiece * pivotTableBytes)
	for end > column {
		n, keep := min(roundUp(end-column, basePiece), roundDown(end, basePiece), baseStrip), basePiece
		if n == 0 {
			n, keep = basePiece, end
		}
		end = max(end-n, 0)
		addPivotRows(&m.Data[end], m.Stride, selectors, pivotRows, n, &onesThenZeros[basePiece-keep], &tables[0])
	}
}

// addPivotRowsGeneric adds to n bytes of each row the pivot rows that its selector names, as they were
// at the start. pivotRows has their offsets. keep masks each piece of them.
func addPivotRowsGeneric(rows *byte, stride int, selectors []byte, pivotRows *[8]int, n int, keep *byte) {
	var tables [2][16][basePiece / 8]uint64
	for piece := 0; piece < n; piece += basePiece {
		for slot, offset := range pivotRows {
			table, half := &tables[slot/4], 1<<(slot%4)
			for word := range basePiece / 8 {
				x := loadWord(rows, offset+piece+8*word) & loadWord(keep, 8*word)
				for entry := range half {
					table[half+entry][word] = table[entry][word] ^ x
				}
			}
		}
		for i, selector := range selectors {
			row, low, high := at(rows, i*stride+piece), &tables[0][selector&15], &tables[1][selector>>4]
			storeWord(row, 0, loadWord(row, 0)^low[0]^high[0])
			storeWord(row, 8, loadWord(row, 8)^low[1]^high[1])
			storeWord(row, 16, loadWord(row, 16)^low[2]^high[2])
			storeWord(row, 24, loadWord(row, 24)^low[3]^high[3])
		}
	}
}

// copyRows copies the first width bytes of each row.
func copyRows(dst, src *Matrix, width int) {
	for start := 0; start+8 <= width; start += 8 {
		moveWords(&dst.Data[start], dst.Stride, &src.Data[start], src.Stride, src.Rows)
	}
	start := width &^ 7
	if width&4 != 0 {
		copyColumn[[4]byte](dst, src, start)
		start += 4
	}
	if width&2 != 0 {
		copyColumn[[2]byte](dst, src, start)
		start += 2
	}
	if width&1 != 0 {
		copyColumn[[1]byte](dst, src, start)
	}
}

// copyColumn copies one T from each row, at byte start.
func copyColumn[T [1]byte | [2]byte | [4]byte](dst, src *Matrix, start int) {
	to, from := &dst.Data[start], &src.Data[start]
	for i := range src.Rows {
		*(*T)(unsafe.Pointer(at(to, i*dst.Stride))) = *(*T)(unsafe.Pointer(at(from, i*src.Stride)))
	}
}
