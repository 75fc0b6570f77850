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

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/bitvec"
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

	// maxListedBytes keeps the offsets of a list's rows within an int32.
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

	list   scratch.Buffer[int32] // the offset of a sum, then that of a row, and so on
	random scratch.Buffer[byte]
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
// since prefetching them from L3 costs less than reading the rows in pieces.
func stripBytes(sums, width int) int {
	if sums*width <= 4*backend.L2 {
		return width
	}
	strips := rounding.CeilDiv(width, max(backend.L2/sums, minStrip))
	return rounding.CeilDiv(width, strips*scratch.Line) * scratch.Line
}

// listRows lists rows from first on, until it has about that many pairs or reaches end. It returns the
// list, whose row offsets count from first, and the row at which it stopped.
func (p *pass) listRows(first, end, pairs int) (list []int32, next int) {
	copies := buckets.Copies(p.shape)
	groupRows := max(groupItems/copies, 1)
	list = p.list.Take(2 * (pairs + groupRows*copies*buckets.Hashes + listSlack))
	end = min(end, first+max(maxListedBytes/p.shape.Symbol, 1))

	used := 0
	for next = first; next < end && used < 2*pairs; {
		rows := min(groupRows, end-next)
		used += p.listGroup(list[used:], next, rows, copies, (next-first)*p.shape.Symbol)
		next += rows
	}
	return list[:used], next
}

// listGroup hashes some rows, writes their pairs, and returns how much of list it has used. It writes
// a pair for every bit, and keeps it only if the bit is set, because a branch could not be predicted.
func (p *pass) listGroup(list []int32, first, rows, copies, rowOffset int) (used int) {
	random := p.random.Take(rows * copies * buckets.ItemBytes)
	clear(random)
	p.stream.XORKeyStream(random, random)

	hasher, symbol := p.hasher, p.shape.Symbol
	selectorBytes := bitvec.Bytes(p.shape.Rows)
	for row := first; row < first+rows; row++ {
		at := row / 8 // the row's byte in each selector in turn
		for range copies {
			item := (*[buckets.ItemBytes]byte)(random)
			random = random[buckets.ItemBytes:]
			for hash := range buckets.Hashes {
				list[used+1] = int32(rowOffset)
				list[used] = int32(hasher.Bucket(item, hash)) * int32(symbol)
				used += 2 * int(p.selectors[at]>>(row&7)&1)
				at += selectorBytes
			}
		}
		rowOffset += symbol
	}
	return used
}

func clearStrip(sums []byte, stride, width int) {
	for at := 0; at < len(sums); at += stride {
		clear(sums[at:][:width])
	}
}

// addStrip adds width bytes of each listed row to its sum.
func addStrip(sums, rows []byte, list []int32, width int) {
	sumLead := sumLeadBytes/width + 1
	rowLead := rowLeadBytes/width + 2
	callLength := 2 * max(callBytes/width, 1)
	for len(list) > 0 {
		n := min(callLength, len(list))
		addListed(sums, rows, list[:n], width, sumLead, rowLead)
		list = list[n:]
	}
}

func addListedGeneric(sums, rows []byte, list []int32, width int) {
	for i := 0; i < len(list); i += 2 {
		sum := sums[list[i]:][:width]
		subtle.XORBytes(sum, sum, rows[list[i+1]:][:width])
	}
}
