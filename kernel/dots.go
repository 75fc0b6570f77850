package kernel

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/bitvec"
)

// The dot method is for a b with few columns. It transposes b, and each bit of the result is
// then the inner product of a row of a with a column of b. The kernel takes four rows at a
// time, one from each quarter of a, because memory delivers several streams faster than one.

func (w *mulWork) mulDots(dst, a, b *Matrix) {
	dst.clearRows()
	// Take b in blocks of rows, so that the transposed block stays in cache and each call into
	// assembly is short.
	maxRows := 8 * max(min(backend.L2/4/b.Cols, callBytes/thinStreams), 2*line)
	block := 8 * evenPart(bitvec.Bytes(b.Rows), maxRows/8)
	for first := 0; first < b.Rows; {
		count := block
		if left := b.Rows - first; left < block+64 { // so that no block is shorter than a word
			count = left
		}
		part := b.rowRange(first, count)
		selectors := Matrix{a.Rows, count, a.Stride, a.Data[first/8:]}
		columns := w.columnsOf(&part)

		quarter := a.Rows / thinStreams
		w.addDots(dst, &selectors, &columns, 0, quarter, quarter)
		w.addDots(dst, &selectors, &columns, thinStreams*quarter, a.Rows%thinStreams, 0)
		first += count
	}
}

// isFewColumnsOfBytes reports whether gatherBits transposes b faster than Transpose does.
func isFewColumnsOfBytes(b *Matrix) bool { return b.Stride == 1 && b.Cols <= 4 }

// columnsOf transposes b. The kernel moves its last load from a row of a back, so that the
// load ends where the row ends. The last bytes of each column are shifted to match, with zeros
// opposite the bytes that are loaded twice:
//
//	a row of a    0 1 2 3 | 4 5 6 7 | 6 7 8 9
//	a column      0 1 2 3 | 4 5 6 7 | - - 8 9
func (w *mulWork) columnsOf(b *Matrix) Matrix {
	n := bitvec.Bytes(b.Rows)
	stride := roundUp(n, line)
	columns := Matrix{b.Cols, b.Rows, stride, w.tile.Take(b.Cols * stride)}
	if isFewColumnsOfBytes(b) {
		for j := range b.Cols {
			gatherBits(columns.Row(j), b.Data[:b.Rows], j)
		}
	} else {
		Transpose(columns, *b)
	}

	vector := dotVectorBytes(n)
	whole := roundDown(n-1, vector)
	overlap := whole + vector - n
	for j := 0; j < b.Cols && overlap > 0; j++ {
		last := columns.Data[j*stride+whole:][:vector]
		copy(last[overlap:], last)
		clear(last[:overlap])
	}
	return columns
}

// gatherBits takes the given bit from each of the bytes, and packs those bits together.
func gatherBits(packed, bytes []byte, bit int) {
	const toTopByte = 0x0102040810204080 // moves the lowest bit of byte i to bit 56+i
	for i := range packed {
		eight := bitvec.Load(bytes[8*i:]) >> (bit & 7) & lowBitOfEachByte
		packed[i] = byte(eight * toTopByte >> 56)
	}
}

// addDots adds to dst the inner products for count groups of four rows of a. Group i has the
// rows first+i, first+i+apart, first+i+2·apart and first+i+3·apart. If apart is 0, each group
// is a single row.
func (w *mulWork) addDots(dst, a, columns *Matrix, first, count, apart int) {
	n := a.width()
	perCall := min(max(backend.L1/2/thinStreams/n, 1), 64) // groups whose rows stay in L1 for the next column
	distinct := thinStreams
	if apart == 0 {
		distinct = 1
	}
	for row := first; row < first+count; row += perCall {
		fours := min(perCall, first+count-row)
		words := w.products.Take(fours * thinStreams)
		for j := range columns.Rows {
			dotFours(words, &a.Data[row*a.Stride], a.Stride, apart*a.Stride, &columns.Data[j*columns.Stride], n)
			for stream := range distinct {
				addParities(dst.Data[(row+stream*apart)*dst.Stride+j/8:], dst.Stride, words[stream:], 1<<(j%8))
			}
		}
	}
}

// addParities takes every fourth word, which are the products of one stream. If the i-th of
// them has odd parity, it flips the given bit in row i.
func addParities(rows []byte, stride int, words []uint64, bit byte) {
	for i, to := 0, 0; i < len(words); i, to = i+thinStreams, to+stride {
		rows[to] ^= bit & -(byte(bits.OnesCount64(words[i])) & 1)
	}
}

// dotFoursGeneric sets four words for each group of four rows. The parity of each word is the
// inner product of its row with the column.
func dotFoursGeneric(words []uint64, rows *byte, stride, apart int, column *byte, n int) {
	for four := range len(words) / thinStreams {
		r0 := at(rows, four*stride)
		r1, r2, r3 := at(r0, apart), at(r0, 2*apart), at(r0, 3*apart)
		var s0, s1, s2, s3 uint64
		for i := 0; i < n; i += 8 {
			x, from := loadWord(column, i), min(i, n-8)
			s0, s1, s2, s3 = s0^x&loadWord(r0, from), s1^x&loadWord(r1, from), s2^x&loadWord(r2, from), s3^x&loadWord(r3, from)
		}
		copy(words[four*thinStreams:], []uint64{s0, s1, s2, s3})
	}
}
