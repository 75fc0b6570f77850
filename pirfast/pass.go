package pirfast

import (
	"crypto/subtle"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
	"github.com/rmpir/rmpir/pirfast/internal/scatter"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// These limit the memory that a pass uses besides its queries and answers, however many cores
// there are. pirhttp's limit on memory depends on them.
const (
	maxPartialBytes = 16 << 20 // the sums of all bands but the first
	maxKernelBytes  = 32 << 20 // the kernel's working memory, over all cores

	// Each worker needs up to 0.8 MiB however narrow its tile is. Half of maxKernelBytes is
	// reserved for that, which covers 20 workers. Any more use the margin in pirhttp's limit.
	maxPassWorkers = 32
)

// A grid cuts a share into a tile for each worker.
//
//	          strip 0  strip 1
//	band 0  |  tile 0 | tile 1 |  ->  the answers
//	band 1  |  tile 2 | tile 3 |  ->  partial sums, added to the answers at the end
//
// Bands read the longest contiguous runs of memory, but each band needs its own sums, as large
// as all the answers. Strips write to different bytes of the same sums, so they need no extra
// memory.
type grid struct{ bands, strips int }

// grid chooses the tiles for a pass. It uses as many bands as maxPartialBytes allows.
func (s *Share) grid(answerBytes int) grid {
	workers := min(s.workers.count(int64(len(s.rows))), maxPassWorkers)
	if workers == 1 {
		return grid{bands: 1, strips: 1}
	}
	maxBands := min(1+maxPartialBytes/answerBytes, bitvec.Bytes(s.header.Shape.Rows))
	strips := min(rounding.CeilDiv(workers, maxBands), rounding.CeilDiv(s.header.Shape.Symbol, scratch.Line))
	return grid{bands: min(workers/strips, maxBands), strips: strips}
}

// A selection says which rows a pass adds to which sums.
type selection struct {
	bits    []byte         // ordinary queries back to back, or a bucketed query without its header
	buckets buckets.Header // zero for ordinary queries
}

func (q selection) isBucketed() bool { return q.buckets.PerHash > 0 }

// multiply makes one pass over the share, and writes the answers back to back.
func (s *Share) multiply(answers []byte, queries selection) error {
	s.inUse.RLock()
	defer s.inUse.RUnlock()
	if err := s.checkSound(); err != nil {
		return err
	}
	tiles := s.grid(len(answers))
	if tiles.bands*tiles.strips == 1 {
		s.noteFault(s.multiplyTile(answers, queries, span{0, s.header.Shape.Rows}, span{0, s.header.Shape.Symbol}))
	} else {
		s.multiplyGrid(answers, queries, tiles)
	}
	// Check again, so that this pass fails too if a concurrent one has just hit a bad row.
	return s.checkSound()
}

// sparePartials holds the partial sums between passes. It is a single buffer, because a pool
// would keep one for each core.
var sparePartials atomic.Pointer[scratch.Buffer[byte]]

func (s *Share) multiplyGrid(answers []byte, queries selection, tiles grid) {
	buffer := sparePartials.Swap(nil)
	if buffer == nil {
		buffer = new(scratch.Buffer[byte])
	}
	defer sparePartials.Store(buffer)
	partials := coding.Cut(buffer.Take((tiles.bands-1)*len(answers)), len(answers))
	sums := append([][]byte{answers}, partials...)

	workers := tiles.bands * tiles.strips
	inParts(workers, workers, func(tile, _, _ int) {
		band := tile / tiles.strips
		strip := tile % tiles.strips
		rows := span{0, s.header.Shape.Rows}.part(band, tiles.bands, 8) // a band starts on a whole byte of the query
		columns := span{0, s.header.Shape.Symbol}.part(strip, tiles.strips, scratch.Line)
		s.noteFault(s.multiplyTile(sums[band], queries, rows, columns))
	})
	for _, partial := range partials {
		subtle.XORBytes(answers, answers, partial)
	}
}

// multiplyTile computes a range of byte columns of sums from a range of the share's rows.
func (s *Share) multiplyTile(sums []byte, queries selection, rows, columns span) (err error) {
	defer store.CatchFault(&err, debug.SetPanicOnFault(true))
	if queries.isBucketed() {
		tile := scatter.Tile{FirstRow: rows.start, EndRow: rows.end, FirstByte: columns.start, EndByte: columns.end}
		scatter.Sum(sums, s.rows, s.header.Shape, queries.buckets, queries.bits, tile)
		return nil
	}
	w := s.header.Shape.Symbol
	selectors := kernel.Matrix{
		Rows:   len(sums) / w,
		Cols:   rows.size(),
		Stride: bitvec.Bytes(s.header.Shape.Rows),
		Data:   queries.bits[rows.start/8:],
	}
	mulColumns(sums, selectors, s.rows[rows.start*w:], w, columns, maxCallBytes(selectors.Rows))
	return nil
}

// maxCallBytes returns how many bytes of each row to give the kernel in one call. The kernel
// keeps working memory for each core, and the total must fit in maxKernelBytes.
func maxCallBytes(queryRows int) int {
	const (
		fewQueries = 8   // up to this many queries, the kernel's memory does not grow with the width
		maxQueries = 512 // with more, it holds a row of sums for each query, up to this many
		stagedRows = 128 // it also holds a copy of this many rows of the share
		minBytes   = 256 // four cache lines
	)
	if queryRows <= fewQueries {
		return maxProductBytes
	}
	bytesPerCore := maxKernelBytes / 2 / runtime.GOMAXPROCS(0)
	rowsHeld := min(queryRows, maxQueries) + stagedRows
	return max(bytesPerCore/rowsHeld, minBytes)
}
