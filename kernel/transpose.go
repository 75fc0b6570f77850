package kernel

import (
	"fmt"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scratch"
)

// Transposition works on tiles of 512×512 bits, so that every cache line of both
// matrices is touched once. A tile is 8×8 squares of 64×64 bits. Each square must
// be transposed, and must also cross the diagonal, which only moves whole words.
//
// A band is 64 lines, which hold eight squares side by side. The kernel, transposeBand,
// transposes all eight in place, one in each 64-bit lane of a vector. It takes the same time
// however few of the eight are in use. So for a tall tile the squares are moved before the
// kernel runs, and for a wide tile afterwards. That way even a thin matrix fills the vectors.
// With A' for the transpose of square A:
//
//	tall   A D     gatherWords    band 0  A B C    transposeBand   A' B' C'
//	       B E         ->         band 1  D E F         ->         D' E' F'
//	       C F
//
//	wide   A B C   transposeBand  band 0  A' B' C'  scatterWords   A' D'
//	       D E F       ->         band 1  D' E' F'      ->         B' E'
//	                                                               C' F'

const tileBits = 8 * line

var tilePool scratch.Pool[scratch.Buffer[byte]]

// Transpose sets dst to the transpose of src, which it must not overlap.
func Transpose(dst, src Matrix) {
	dst.check("dst")
	src.check("src")
	if dst.Rows != src.Cols || dst.Cols != src.Rows {
		panic(fmt.Sprintf("kernel: Transpose cannot put %d×%d into %d×%d", src.Rows, src.Cols, dst.Rows, dst.Cols))
	}
	dst.checkApart(&src, "src")
	if dst.empty() {
		return
	}
	dst.noteWrite()
	src.noteRead()
	buffer := tilePool.Get()
	bands := buffer.Take(8 * bandBytes) // a tile has up to eight bands
	for row := 0; row < src.Rows; row += tileBits {
		for col := 0; col < src.Cols; col += tileBits {
			from := src.tile(row, col)
			to := dst.tile(col, row)
			if from.Rows >= from.Cols {
				transposeTall(&to, &from, bands)
			} else {
				transposeWide(&to, &from, bands)
			}
		}
	}
	tilePool.Put(buffer)
}

// tile returns the view of the tile whose first bit is at row and col.
func (m *Matrix) tile(row, col int) Matrix {
	return Matrix{min(tileBits, m.Rows-row), min(tileBits, m.Cols-col), m.Stride, m.Data[row*m.Stride+col/8:]}
}

// transposeTall transposes a tile. Each band becomes 64 rows of dst.
func transposeTall(dst, src *Matrix, bands []byte) {
	if !gatherTile(&bands[0], src) {
		for first := 0; first < src.Rows; first += 64 {
			gatherWords(&bands[first/8], src, first)
		}
	}
	width := dst.width()
	for first := 0; first < dst.Rows; first += 64 {
		band := bands[first/64*bandBytes:]
		part := dst.rowRange(first, 64)
		if part.Rows == 64 && width == line { // the kernel can write dst itself
			transposeBand(&part.Data[0], part.Stride, &band[0], line, &band[0], line)
			continue
		}
		transposeBand(&band[0], line, &band[0], line, &band[0], width)
		for i := range part.Rows {
			copy(part.Data[i*part.Stride:][:width], band[i*line:])
		}
	}
	dst.clearSpareBits() // they hold stale data from the bands
}

// transposeWide transposes a tile. Each 64 rows of src become a band.
func transposeWide(dst, src *Matrix, bands []byte) {
	width := src.width()
	for first := 0; first < src.Rows; first += 64 {
		band := bands[first/64*bandBytes:]
		part := src.rowRange(first, 64)
		if part.Rows == 64 && width == line { // the kernel can read src itself
			transposeBand(&band[0], line, &part.Data[0], part.Stride, &band[0], line)
			continue
		}
		for i := range part.Rows {
			copy(band[i*line:], part.Data[i*part.Stride:][:width])
		}
		clear(band[part.Rows*line : roundUp(part.Rows, 8)*line]) // these become the spare bits
		transposeBand(&band[0], line, &band[0], line, &band[0], width)
	}
	for first := 0; first < dst.Rows; first += 64 {
		scatterWords(dst, first, &bands[first/8])
	}
}

// gatherWords takes up to 64 rows, and puts word w of row first+i at the start of line i of band w.
func gatherWords(bands *byte, m *Matrix, first int) {
	width := m.width()
	count := min(64, m.Rows-first)
	rows := m.Data[first*m.Stride:]
	for start := 0; start < width; start += 8 {
		band := at(bands, start/8*bandBytes)
		whole := m.wholeWords(start, first)
		moveWords(band, line, &rows[start], m.Stride, whole)
		for i := whole; i < count; i++ {
			storeWord(band, i*line, bitvec.Load(rows[i*m.Stride:][start:width]))
		}
	}
}

// scatterWords undoes gatherWords. It goes from the last word to the first,
// because a partial last word may spill into the next row, whose first words
// must be written after it.
func scatterWords(m *Matrix, first int, bands *byte) {
	width := m.width()
	count := min(64, m.Rows-first)
	rows := m.Data[first*m.Stride:]
	for start := roundDown(width-1, 8); start >= 0; start -= 8 {
		band := at(bands, start/8*bandBytes)
		whole := m.wholeWords(start, first)
		moveWords(&rows[start], m.Stride, band, line, whole)
		for i := whole; i < count; i++ {
			bitvec.Store(rows[i*m.Stride:][start:width], loadWord(band, i*line))
		}
	}
}

// wholeWords looks at up to 64 rows from row first. It counts those in which a whole word can
// be accessed at byte start without touching a byte that does not belong to m.
func (m *Matrix) wholeWords(start, first int) int {
	rows := m.Rows - first
	width := m.width()
	if overhang := start + 8 - width; overhang > 0 {
		if m.Stride != width {
			return 0 // what follows a row is not m's
		}
		// The word extends into later rows, so it does not fit in the last few rows of m. The
		// overhang is at most 7 bytes, so at most 7 rows are affected. With 64+8 rows left,
		// none of them is among these 64, and the division can be skipped.
		if rows < 64+8 {
			rows = max(rows-rounding.CeilDiv(overhang, width), 0)
		}
	}
	return min(rows, 64)
}

// moveWords copies count words, which lie fromStride bytes apart in the source and toStride
// bytes apart in the destination.
func moveWords(to *byte, toStride int, from *byte, fromStride, count int) {
	i, j := 0, 0
	for ; count >= 4; count -= 4 {
		p, q := at(to, i), at(from, j)
		storeWord(p, 0, loadWord(q, 0))
		storeWord(p, toStride, loadWord(q, fromStride))
		storeWord(p, 2*toStride, loadWord(q, 2*fromStride))
		storeWord(p, 3*toStride, loadWord(q, 3*fromStride))
		i, j = i+4*toStride, j+4*fromStride
	}
	for ; count > 0; count-- {
		storeWord(to, i, loadWord(from, j))
		i, j = i+toStride, j+fromStride
	}
}
