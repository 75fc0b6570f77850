package kernel

import (
	"math"

	"github.com/rmpir/rmpir/internal/bitvec"
)

// The nibble method is for many queries on narrow rows. It uses the Four Russians tables that
// panel_generic.go explains, with entries of half a line. It reads the selectors directly from
// a, and makes only as many tables as b has rows for, so a short b costs little.

const nibbleRows = 128 // rows that are tabulated at once; their tables take 16 KiB

func (w *mulWork) mulNibbles(dst, a, b *Matrix) {
	width := b.width()
	for start := 0; start < width; start += nibbleStrip {
		if width-start >= nibbleStrip {
			w.nibbleColumns(&dst.Data[start], dst.Stride, a, b, start)
			continue
		}
		sums := w.sums.Take(a.Rows * nibbleStrip)
		w.nibbleColumns(&sums[0], nibbleStrip, a, b, start)
		for i := range a.Rows {
			copy(dst.Data[i*dst.Stride+start:][:width-start], sums[i*nibbleStrip:])
		}
	}
}

// nibbleColumns computes nibbleStrip bytes of each query's sum, from byte start. Columns past
// the end of b's rows hold garbage.
func (w *mulWork) nibbleColumns(sums *byte, sumsApart int, a, b *Matrix, start int) {
	tables := w.tile.Take(nibbleRows / 4 * 16 * nibbleStrip)
	var keep uint64 // a mask for the earlier sums, of which there are none at first
	for first := 0; first < b.Rows; first += nibbleRows {
		count := min(nibbleRows, b.Rows-first)
		selectorBytes := bitvec.Bytes(count)
		rows, stride := b.Data[first*b.Stride+start:], b.Stride
		if count%8 != 0 || (first+count-1)*b.Stride+start+nibbleStrip > b.extent() {
			rows, stride = w.stageStrip(b, first, count, start), nibbleStrip
		}
		tabulateNibbles(&tables[0], &rows[0], stride, 2*selectorBytes)
		lookUpNibbles(sums, sumsApart, &a.Data[first/8], a.Stride, a.Rows, &tables[0], selectorBytes, keep)
		keep = math.MaxUint64
	}
}

// stageStrip copies a strip of rows into a buffer, for use where the kernel would read outside
// b. It pads the copy with rows of zeros, up to a multiple of eight.
func (w *mulWork) stageStrip(b *Matrix, first, count, start int) []byte {
	staged := w.staged.Take(roundUp(count, 8) * nibbleStrip)
	size := min(nibbleStrip, b.width()-start)
	for i := range count {
		copy(staged[i*nibbleStrip:], b.Data[(first+i)*b.Stride+start:][:size])
	}
	clear(staged[count*nibbleStrip:])
	return staged
}
