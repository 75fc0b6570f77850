package kernel

import (
	"math"
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
)

// To clear a block's pivot columns in other rows, each of those rows adds the block's rows in whose
// pivot columns it has ones. So its bits in those columns are a query, and the block is the right factor:
//
//	block     1 a 0 0 b c       the row     x . y z . .
//	          0 0 1 0 d e       its query   x y z
//	          0 0 0 1 f g
//
// Only the columns a to g need the product. The pivot columns simply become zero.

// maxProductRows is long enough that adding a product to its rows costs little beside computing it.
const maxProductRows = 1024

// limitProducts keeps the working memory within what Echelon promises. It takes the
// larger buffers at their full size now, so that they need not grow step by step.
func (e *eliminator) limitProducts(m *Matrix) {
	switch quarter := m.Rows * m.width() / 4; {
	case quarter >= 1<<20:
		e.maxQueries, e.maxStrip = 512, 512
	case quarter >= 512<<10:
		e.maxQueries, e.maxStrip = 512, 256
	default:
		e.maxQueries, e.maxStrip = 256, 128
	}
	queries, strip := min(e.maxQueries, roundUp(m.Rows, line)), min(e.maxStrip, roundUp(m.width(), 2*line))
	e.mul.addend.Take(queries * strip)
	e.mul.sums.Take(queries * strip)
	e.mul.staged.Take(128 * strip)
	e.mul.selectors.Take(queries * line)
	e.selected.Take(queries * min(roundUp(m.Rows/2, 128), maxProductRows) / 8)
	e.homes.Take(min(m.Rows, m.Cols))
}

// A span is bytes start to end of each row.
type span struct{ start, end int }

// minGap is the fewest bytes between spans that repay a second product.
const minGap = 2 * line

// findSpans lists the words in which a block may have ones outside the columns that are taken.
func (e *eliminator) findSpans(block *reducedBlock) (bytes int) {
	e.spans = e.spans[:0]
	for word, occupied := range block.occupied {
		if occupied&^e.taken[word] == 0 {
			continue
		}
		start, end := 8*word, min(8*word+8, block.width())
		if last := len(e.spans) - 1; last >= 0 && start-e.spans[last].end < minGap {
			bytes += end - e.spans[last].end
			e.spans[last].end = end
		} else {
			bytes += end - start
			e.spans = append(e.spans, span{start, end})
		}
	}
	return bytes
}

// A pivotPiece is some pivot columns that lie in one word of a row, and in one word of a query.
type pivotPiece struct {
	mask        uint64
	from, to    int  // the bytes at which those words start
	rotation    int8 // from the first column to its place in the query
	isScattered bool // the columns are not all neighbours
	wholeWords  int  // if it is not 0, the piece is so many whole words, in both places
	inSpan      bool // so the product will clear them
}

// minRun is the fewest neighbouring columns that are worth a piece of their own.
const minRun = 6

// findPieces needs the spans.
func (e *eliminator) findPieces(pivots []int) {
	e.pieces = e.pieces[:0]
	spans, followsShortRun := e.spans, false
	for i := 0; i < len(pivots); {
		column, run := pivots[i], 1
		for maxRun := min(64-column&63, 64-i&63, len(pivots)-i); run < maxRun && pivots[i+run] == column+run; {
			run++
		}
		piece := pivotPiece{mask: math.MaxUint64 >> (64 - run) << (column & 63), from: column >> 6 << 3, to: i >> 6 << 3}
		piece.rotation = int8((i - column) & 63)
		for len(spans) > 0 && spans[0].end <= piece.from {
			spans = spans[1:]
		}
		piece.inSpan = len(spans) > 0 && spans[0].start <= piece.from

		last := len(e.pieces) - 1
		switch {
		case followsShortRun && run < minRun && e.pieces[last].from == piece.from && e.pieces[last].to == piece.to:
			e.pieces[last].mask |= piece.mask
			e.pieces[last].isScattered = true
		case run == 64 && last >= 0 && e.pieces[last].from+8*e.pieces[last].wholeWords == piece.from:
			e.pieces[last].wholeWords++
		default:
			piece.wholeWords = run / 64
			e.pieces = append(e.pieces, piece)
		}
		followsShortRun = run < minRun
		i += run
	}
}

// clearPivots makes m zero in the pivot columns of a block, by adding the block's rows.
func (e *eliminator) clearPivots(m *Matrix, block *reducedBlock) {
	if m.Rows == 0 || block.Rows == 0 {
		return
	}
	if block.Rows == m.Cols { // every column is a pivot
		m.clearRows()
		return
	}
	spanBytes := e.findSpans(block)
	perProduct := roundUp(evenPart(block.Rows, maxProductRows), 64)
	perPass := evenPart(m.Rows, e.maxQueries)
	for done := 0; done < block.Rows; done += perProduct {
		factor := block.rowRange(done, perProduct)
		e.findPieces(block.pivots[done:][:factor.Rows])
		for first := 0; first < m.Rows; first += perPass {
			rows := m.rowRange(first, perPass)
			queries, ones := e.takeQueries(&rows, factor.Rows)
			// Adding a row costs as much as 150 bytes more, and a product does 40 bits in the time of one.
			isSparse := int64(ones)*int64(150*len(e.spans)+spanBytes)*40 <= int64(rows.Rows*factor.Rows)*int64(spanBytes)
			for _, s := range e.spans {
				if isSparse {
					addSelectedRows(&rows, &queries, &factor, s)
				} else {
					e.addSpanProduct(&rows, &queries, &factor, s)
				}
			}
		}
	}
}

// takeQueries gathers the bits of m in the pivot columns, and counts their ones. It
// clears those of the bits that are outside the spans.
func (e *eliminator) takeQueries(m *Matrix, pivots int) (queries Matrix, ones int) {
	stride := roundUp(pivots, 64) / 8
	queries = Matrix{m.Rows, pivots, stride, e.selected.Take(m.Rows * stride)}
	clear(queries.Data)
	pieces := e.pieces
	for i := range m.Rows {
		row, query := m.row(i), queries.Data[i*stride:]
		for j := range pieces {
			piece := &pieces[j]
			from := row[piece.from:]
			word := bitvec.Load(from)
			switch x := word & piece.mask; {
			case piece.wholeWords > 1:
				copy(query[piece.to:], from[:8*piece.wholeWords])
				if !piece.inSpan {
					clear(from[:8*piece.wholeWords])
				}
			case x != 0:
				if !piece.inSpan {
					bitvec.Store(from, word^x)
				}
				if piece.isScattered {
					x = closeGaps(x, piece.mask)
				}
				storeWord(&query[0], piece.to, loadWord(&query[0], piece.to)|bits.RotateLeft64(x, int(piece.rotation)))
			}
		}
	}
	return queries, bitvec.Count(queries.Data)
}

// closeGaps moves the bits of x down, as if the ones of mask were neighbours from its lowest on.
func closeGaps(x, mask uint64) (closed uint64) {
	lowest := mask & -mask
	for ; x != 0; x = withoutLowestBit(x) {
		below := (x - 1) &^ x
		closed |= lowest << (bits.OnesCount64(mask&below) & 63)
	}
	return closed
}

// addSpanProduct adds queries·b to one span of dst. Panels take whole strips, so a narrower method takes the odd bytes.
func (e *eliminator) addSpanProduct(dst, queries, b *Matrix, s span) {
	oddBytes := (s.end - s.start) % (2 * line)
	if oddBytes > line { // then one more strip wastes little
		oddBytes = 0
	}
	e.mul.addProduct(dst, queries, b, s.start, s.start+oddBytes, line)
	e.mul.addProduct(dst, queries, b, s.start+oddBytes, s.end, e.maxStrip)
}

// addSelectedRows is addSpanProduct for queries that have few ones.
func addSelectedRows(dst, queries, b *Matrix, s span) {
	for i := range dst.Rows {
		for j := range bitvec.Ones(queries.Data[i*queries.Stride:][:queries.Stride]) {
			addRows(&dst.Data[i*dst.Stride+s.start], 0, &b.Data[j*b.Stride+s.start], 0, 1, s.end-s.start)
		}
	}
}
