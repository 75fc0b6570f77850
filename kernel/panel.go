package kernel

import (
	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/race"
	"github.com/rmpir/rmpir/internal/rounding"
)

// The panel method is for many queries, up to square products.
//
// It cuts b into panels of 32 or 128 rows, and each panel into strips of one or
// two cache lines. A query's selectors are its bits for the rows of the panel.
//
//	            a                               b
//	         selectors               strip 0   strip 1   strip 2
//	         0   1   2             +---------+---------+---------+
//	       +---+---+---+   panel 0 |         |         |         |
//	query  |   |###|   |           +---------+---------+---------+
//	query  |   |###|   |   panel 1 |         |#########|         |
//	query  |   |###|   |           +---------+---------+---------+
//	       +---+---+---+   panel 2 |         |         |         |
//	                               +---------+---------+---------+
//
// The kernel, addPanel, takes the strips of one panel in turn. It puts a strip in a
// form in which one operation applies several rows: tables of their sums (see
// addPanelGeneric), nibbles for byte shuffles (see asm/kernel_panel_shuffle.go), or
// bytes for GFNI (see asm/kernel_panel_gfni.go). That is costly, but every query then
// uses it while it is in L1. Meanwhile the kernel prefetches a later strip or the next
// panel, so that arithmetic and memory overlap.
//
// The sums lie in the order in which the kernel comes to them, and are copied to
// dst at the end:
//
//	|           strip 0           |           strip 1           | ...
//	| query 0 | query 1 | query 2 | query 0 | query 1 | query 2 | ...
//
// The kernel handles only whole strips. So that it never reads past a row, the last strip is
// moved back and overlaps the one before. With strips of 64 bytes, a row of 150 is taken as
// bytes 0-63, 64-127 and 86-149. Each strip has its own sums, so the bytes that lie in two
// strips are computed twice, with the same result.

const (
	selectorBits = 8 * line // rows of b whose selectors are fetched together: a line of each query

	// panelLead is how far past a strip's start the kernel prefetches. Two lines in each row
	// of a panel are enough to keep memory busy. A row need not be aligned, so the 64 bytes at
	// that distance may straddle two cache lines. The first was fetched for the strip before,
	// and aiming at the last byte fetches the second. The address may lie outside b, which is
	// safe because a prefetch never faults.
	panelLead = 2*line + (line - 1)
)

// panelShape describes one back end's panel kernel.
type panelShape struct {
	rows    int // rows in a panel
	strip   int // bytes in a strip
	queries int // queries that the kernel takes in one step

	// A kernel prefetches either a later strip or the whole of the next panel, and sets one of these.
	pauses   int // times in each step that it pauses to prefetch a strip
	maxBlock int // bytes of each row that it takes at once, so that two panels and the sums stay in L2

	sortedUpTo  int  // the sorted method is faster for up to this many queries
	nibblesUpTo int  // the nibble method is faster for up to this many rows
	tiled       bool // repeating the sorted method can be faster: see tilesPay and twoSortedPassesPay

	// The cycles that one strip of one row costs: once to prepare it, and then for each query.
	prepare, perQuery float64
}

// panel holds the arguments of a panel kernel.
type panel struct {
	sums      *byte // strips × queries × strip bytes
	selectors *byte // a line for each query, of which this panel uses rows/8 bytes
	queries   int   // padded to whole steps; the padding's sums are never copied out
	base      *byte // the start of the first row
	stride    int
	strips    int
	last      int // offset of the last strip from base

	// The kernel prefetches the strip that lies lead bytes ahead. At each pause it moves pace
	// bytes further down the panel. Spreading the prefetches evenly leaves L2 free to deliver
	// the sums.
	lead, pace int
}

// mulPanels sets dst to a·b, one block of columns at a time.
func (w *mulWork) mulPanels(shape *panelShape, dst, a, b *Matrix) {
	width := b.width()
	queries := roundUp(a.Rows, shape.queries)
	// A block's sums and one panel may take up to twice the size of L2, because reading rows
	// in short pieces costs more than letting the sums overflow the cache. The limit also
	// bounds the time of one call.
	maxStrips := 2 * backend.L2 / (queries + shape.rows) / shape.strip
	if shape.maxBlock > 0 {
		maxStrips = min(maxStrips, shape.maxBlock/shape.strip)
	}
	block := shape.strip * evenPart(rounding.CeilDiv(width, shape.strip), maxStrips)
	lastStrip := max(width-shape.strip, 0)
	for start := 0; start < width; start += block {
		from := min(start, lastStrip) // a last block of less than a strip is moved back
		w.panelColumns(shape, dst, a, b, queries, from, min(block, width-from))
	}
}

// panelColumns computes width bytes of each row of dst, from byte start.
func (w *mulWork) panelColumns(shape *panelShape, dst, a, b *Matrix, queries, start, width int) {
	p := panel{
		queries: queries,
		strips:  rounding.CeilDiv(width, shape.strip),
		last:    max(width-shape.strip, 0),
	}
	sums := w.sums.Take(p.strips * queries * shape.strip)
	clear(sums)
	p.sums = &sums[0]
	selectors := w.selectors.Take(queries * line)
	if shape.pauses > 0 && b.Rows > backend.L2/2/width { // this block of b is too large to be in cache
		p.startPrefetching(shape, b.Stride)
	}

	for row := 0; row < b.Rows; row += shape.rows {
		if row%selectorBits == 0 {
			fetchSelectors(selectors, a, row)
			prepareSelectors(selectors)
		}
		p.selectors = &selectors[row%selectorBits/8]
		p.base = &b.Data[row*b.Stride+start]
		p.stride = b.Stride
		reach := (row+shape.rows-1)*b.Stride + start + p.last + shape.strip
		if b.Rows-row < shape.rows || reach > b.extent() || race.Enabled && width < shape.strip {
			w.stagePanel(&p, shape, b, row, start, width)
		}
		addPanel(&p)
	}

	finishSums(sums)
	for i := range dst.Rows {
		row := dst.Data[i*dst.Stride+start:][:width]
		copyStrips(row, sums[i*shape.strip:], shape.strip, queries*shape.strip)
	}
}

// startPrefetching sets the pace at which the prefetcher goes down all the rows of
// a panel once, while the queries use one strip.
func (p *panel) startPrefetching(shape *panelShape, stride int) {
	p.lead = min(panelLead, p.last+shape.strip) // at most to the same strip of the next panel
	pauses := p.queries / shape.queries * shape.pauses
	p.pace = stride * shape.rows / pauses // a hint: harmless if it wraps
}

// stagePanel points p at a copy of the panel that begins at row first. The kernel always reads
// every row of a panel, and at least a strip of each. That would take it outside b if too few
// rows are left, or if the last rows are narrower than a strip. Earlier narrow rows need no
// copy, since what follows them is still inside b.Data. They are copied only for the race
// detector, because those bytes may belong to another matrix.
//
// The rest of the copy is garbage. Its rows have zero selectors, and its columns
// are never copied out.
func (w *mulWork) stagePanel(p *panel, shape *panelShape, b *Matrix, first, start, width int) {
	stride := p.strips * shape.strip
	staged := w.staged.Take(shape.rows * stride)
	for i := range min(shape.rows, b.Rows-first) {
		copy(staged[i*stride:], b.Data[(first+i)*b.Stride+start:][:width])
	}
	p.base = &staged[0]
	p.stride = stride
	p.pace = 0 // the copy is in cache
}

// fetchSelectors copies a line of each query, from bit first, and pads it with zeros. In a
// itself those lines are far apart, and might all compete for one cache set.
func fetchSelectors(selectors []byte, a *Matrix, first int) {
	count := min(selectorBits, a.Cols-first)
	if count < selectorBits {
		clear(selectors)
	}
	for i := range a.Rows {
		to, from := selectors[i*line:][:line], a.Data[i*a.Stride+first/8:]
		if count == selectorBits {
			copyLine(to, from)
			continue
		}
		copy(to, from[:bitvec.Bytes(count)])
		bitvec.ClearSpare(to, count)
	}
}

// copyStrips fills row from strips that lie gap bytes apart in sums.
func copyStrips(row, sums []byte, strip, gap int) {
	from := 0
	for to := 0; to+strip < len(row); to += strip {
		for i := 0; i < strip; i += line {
			copyLine(row[to+i:], sums[from+i:])
		}
		from += gap
	}
	lastStrip := max(len(row)-strip, 0)
	if last := row[lastStrip:]; len(last) == line {
		copyLine(last, sums[from:])
	} else {
		copy(last, sums[from:])
	}
}

// copyLine copies through a variable, which makes the compiler inline the move.
func copyLine(to, from []byte) {
	moved := *(*[line]byte)(from)
	*(*[line]byte)(to) = moved
}
