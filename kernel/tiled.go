package kernel

import (
	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/rounding"
)

// The tiled method is for many queries on wide rows, on the avx2 back end. It runs the sorted
// method of sorted.go once for each group of up to eight queries. To read b from memory only
// once, it copies one strip of a window of rows into a tile, which stays in L2 for all the
// groups. A strip is as wide as the registers that hold the running sum.
//
//	         strip 0   strip 1
//	       +---------+---------+      For each window, sort its rows for every group.
//	window |  tile   |         |      For each strip, run every group. The first fills the tile.
//	       +---------+---------+
//
// The sums have the same layout as in the panel method, and here too the last strip is moved
// back to end with the row.

const maxTileRows = 2048 // eight rows for each pattern of a group; they fill half of a 1 MiB L2

// tileRows returns how many rows a tile may have on this processor.
func tileRows() int { return min(backend.L2/2/tileStrip, maxTileRows) }

// tilesPay reports whether the tiled method beats panels. It needs several rows for each
// pattern, several strips to repay the sorting, and several groups to repay the copying. Smaller
// tiles need more groups. Elimination relies on its narrow products taking no memory for tiles.
func tilesPay(queries, rows, width int) bool {
	panelsUpTo := 2 * sortedQueries
	if tileRows() < maxTileRows {
		panelsUpTo = 4 * sortedQueries
	}
	return queries > panelsUpTo && rows >= maxTileRows/2 && width > 4*tileStrip
}

func (w *mulWork) mulTiled(dst, a, b *Matrix) {
	width := b.width()
	maxStrips := 4 * backend.L2 / a.Rows / tileStrip // this only bounds memory: the sums need not stay in cache
	block := tileStrip * evenPart(rounding.CeilDiv(width, tileStrip), maxStrips)
	for start := 0; start < width; start += block {
		from := min(start, width-tileStrip) // a last block of less than a strip is moved back
		w.tiledColumns(dst, a, b, from, min(block, width-from))
	}
}

// A tileGroup holds the arguments of fillTile and sumTile.
type tileGroup struct {
	sums, tile  *byte
	list, ends  *uint16
	patterns    int
	rows, ahead *byte // this strip of b, and where to prefetch
	stride      int
	pace        int // rows to prefetch for each pattern
}

// tiledColumns computes width bytes of each row of dst, from byte start.
func (w *mulWork) tiledColumns(dst, a, b *Matrix, start, width int) {
	const patterns = 1 << sortedQueries
	window := 8 * evenPart(rounding.CeilDiv(b.Rows, 8), tileRows()/8)
	perGroup := sortedQueries
	for perGroup > 4 && 4<<perGroup > window { // a pattern costs as much as a few rows
		perGroup--
	}
	groups, strips := rounding.CeilDiv(a.Rows, perGroup), rounding.CeilDiv(width, tileStrip)
	// If one group has fewer queries, it is the first. The others prefetch once for each
	// pattern, so they need many patterns to spread that work evenly.
	queriesOf := func(group int) (first, count int) {
		end := a.Rows - (groups-1-group)*perGroup
		first = max(end-perGroup, 0)
		return first, end - first
	}

	sums := w.sums.Take(strips * a.Rows * tileStrip)
	clear(sums)
	tile := w.tile.Take(window * tileStrip)
	listSize := patterns + window // where each run ends, and then the rows
	lists := w.lists.Take(groups*listSize + tileLead)

	for first := 0; first < b.Rows; first += window {
		count := min(window, b.Rows-first)
		for group := range groups {
			queries := a.rowRange(queriesOf(group))
			list := lists[group*listSize:][:listSize]
			w.sortByRank((*[patterns]uint16)(list), list[patterns:], &queries, first, count)
		}
		stripAt := func(first, strip int) int { return first*b.Stride + start + min(strip*tileStrip, width-tileStrip) }
		for strip := range strips {
			g := tileGroup{tile: &tile[0], rows: &b.Data[stripAt(first, strip)], stride: b.Stride}
			next, unfetched := stripAt(first, strip+1), count
			if strip == strips-1 {
				next = stripAt(first+count, 0)
			}
			for group := range groups {
				query, queries := queriesOf(group)
				list := lists[group*listSize:]
				g.sums = &sums[(strip*a.Rows+query)*tileStrip]
				g.ends, g.list = &list[0], &list[patterns]
				g.patterns = 1 << queries
				g.ahead = &b.Data[min(next, len(b.Data)-1)]
				if group == 0 {
					fillTile(&g)
					continue
				}
				// The other groups each prefetch a part of the next tile, so that memory and arithmetic overlap.
				g.pace = max(unfetched+(groups-group)*g.patterns-1, 0) / ((groups - group) * g.patterns)
				sumTile(&g)
				next += g.pace * g.patterns * b.Stride
				unfetched -= g.pace * g.patterns
			}
		}
	}
	for i := range dst.Rows {
		copyStrips(dst.Data[i*dst.Stride+start:][:width], sums[i*tileStrip:], tileStrip, a.Rows*tileStrip)
	}
}

// rankOf undoes grayCode.
var rankOf = func() (ranks [1 << sortedQueries]byte) {
	for rank := range ranks {
		ranks[grayCode(rank)] = byte(rank)
	}
	return ranks
}()

// sortByRank is countingSort for a tile. It lists row numbers in place of offsets, and indexes
// ends by rank in the Gray code order, not by pattern.
func (w *mulWork) sortByRank(ends *[1 << sortedQueries]uint16, list []uint16, a *Matrix, first, count int) {
	ranks := w.selectors.Take(count + 7) // see sortRows
	readPatterns(ranks, a, first, count)
	ranks = ranks[:count]
	clear(ends[:])
	for row, pattern := range ranks {
		rank := rankOf[pattern]
		ranks[row] = rank
		ends[rank]++
	}
	var total uint16
	for rank, length := range ends {
		ends[rank] = total
		total += length
	}
	for row, rank := range ranks {
		list[ends[rank]] = uint16(row)
		ends[rank]++
	}
}
