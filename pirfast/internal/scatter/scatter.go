// Package scatter answers a bucketed query, by adding each row of a share to the sums of its buckets.
//
// It first lists the work, as pairs of a sum and a row, in the order of the rows. The kernel then runs
// down the list. It reads the share once and in order, and the list tells it what to prefetch.
//
//	query    row 0 to buckets 2 and 5, row 1 to none, row 2 to bucket 0, ...
//	list     (2, 0) (5, 0) (0, 2) ...
//
// The sums are visited at random, so they must be in cache. If they are too large for that, the kernel
// runs down the same list once for each strip of columns.
package scatter

import (
	"crypto/cipher"
	"crypto/subtle"
	"slices"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/race"
	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scratch"
)

// A Tile is the part of a share that one worker reads: a range of rows, and a range of each row's bytes.
type Tile struct{ FirstRow, EndRow, FirstByte, EndByte int }

const (
	// A list is emptied once it has this many pairs. A short one leaves L2 to the sums. With strips, each
	// list brings all the sums into cache again, so it should have many pairs for each of them.
	shortList = 4 << 10
	longList  = 64 << 10

	// groupItems is about how many items are hashed at once. Their random bytes fit in L1.
	groupItems = 512

	// maxListedBytes keeps the offsets of a list's rows within 32 bits.
	maxListedBytes = 1 << 30

	// minStrip is the narrowest strip that memory still delivers at nearly its full speed.
	minStrip = 4 * scratch.Line

	// How far ahead the kernel prefetches, in bytes added. Rows come from memory, and sums from L2 or L3.
	rowLeadBytes = 8 << 10
	sumLeadBytes = 2 << 10

	// listSlack is how many pairs the kernel may read past the end of its list, only to prefetch by them.
	listSlack = rowLeadBytes/scratch.Line + 2

	// callBytes keeps each call short, since assembly cannot be preempted.
	callBytes = 512 << 10
)

// A pass holds one worker's part of the work, and its memory.
type pass struct {
	shape     layout.Shape
	selectors []byte
	hasher    buckets.Hasher
	stream    cipher.Stream // the random bytes of the next item to be listed

	list             scratch.Buffer[uint64] // a pair has the offset of a sum in its low half, and that of a row in its high half
	random, selected scratch.Buffer[byte]
}

var passes scratch.Pool[pass]

// Sum computes a tile's columns of the sums, which have a symbol for each bucket, from the tile's rows.
// It must have at least one row. selectors is a query without its header.
func Sum(sums, share []byte, shape layout.Shape, header buckets.Header, selectors []byte, tile Tile) {
	p := passes.Get()
	defer p.release()
	p.shape = shape
	p.selectors = selectors
	p.hasher = buckets.NewHasher(header)
	p.stream = p.hasher.Stream(tile.FirstRow * buckets.Copies(shape))

	strip := stripBytes(header.Buckets(), tile.EndByte-tile.FirstByte)
	listPairs := shortList
	if strip < tile.EndByte-tile.FirstByte {
		listPairs = longList
	}
	for row := tile.FirstRow; row < tile.EndRow; {
		list, endRow := p.listRows(row, tile.EndRow, listPairs)
		rows := share[row*shape.Symbol : endRow*shape.Symbol]
		for at := tile.FirstByte; at < tile.EndByte; at += strip {
			width := min(strip, tile.EndByte-at)
			if row == tile.FirstRow {
				clearStrip(sums[at:], shape.Symbol, width) // only now, so that it brings the strip into cache
			}
			addStrip(sums[at:], rows[at:], list, width)
		}
		row = endRow
	}
}

func (p *pass) release() {
	p.selectors = nil // the pool must not keep a query alive
	passes.Put(p)
}

// stripBytes returns the width of a strip. Sums that are only a few times the size of L2 take no strips,
// since prefetching them from L3 costs less than reading the rows in pieces. Without prefetching, that is
// so at any size.
func stripBytes(sums, width int) int {
	if sums*width <= 4*backend.L2 || !prefetches() {
		return width
	}
	strips := rounding.CeilDiv(width, max(backend.L2/sums, minStrip))
	return rounding.CeilDiv(width, strips*scratch.Line) * scratch.Line
}

func clearStrip(sums []byte, stride, width int) {
	for at := 0; at < len(sums); at += stride {
		race.Write(sums[at:][:width]) // this also stands for the kernel's writes to the strip
		clear(sums[at:][:width])
	}
}

// addStrip adds width bytes of each listed row to its sum.
func addStrip(sums, rows []byte, list []uint64, width int) {
	sumLead := sumLeadBytes/width + 1
	rowLead := rowLeadBytes/width + 2
	for pairs := range slices.Chunk(list, max(callBytes/width, 1)) {
		addListed(sums, rows, pairs, width, sumLead, rowLead)
	}
}

func addListedGeneric(sums, rows []byte, list []uint64, width int) {
	for _, pair := range list {
		sum := sums[uint32(pair):][:width]
		subtle.XORBytes(sum, sum, rows[pair>>32:][:width])
	}
}
