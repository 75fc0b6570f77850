package pirfast

import (
	"crypto/subtle"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// What a pass may use besides its queries and answers, however many cores there
// are. pirhttp's bound on memory counts on these.
const (
	mostPartialBytes = 16 << 20 // the sums of all bands but the first
	mostKernelBytes  = 32 << 20 // the kernel's working memory, over all cores

	// Half of that is for what a worker needs however narrow its tile is: up to 0.8 MiB, and
	// past 20 workers the rest comes out of pirhttp's spare.
	mostPassWorkers = 32
)

// A grid cuts a share into a tile for each worker.
//
//	          strip 0  strip 1
//	band 0  |  tile 0 | tile 1 |  ->  the answers
//	band 1  |  tile 2 | tile 3 |  ->  partial sums, added to the answers at the end
//
// Bands read memory in the longest runs, but each needs sums as large as all the
// answers. Strips write different bytes of the same sums, so they cost nothing.
type grid struct{ bands, strips int }

// grid prefers bands, as far as their sums fit.
func (s *Share) grid(answerBytes int) grid {
	workers := min(s.workers.count(int64(len(s.rows))), mostPassWorkers)
	if workers == 1 {
		return grid{bands: 1, strips: 1}
	}
	mostBands := min(1+mostPartialBytes/answerBytes, bitvec.Bytes(s.header.Shape.Rows))
	strips := min(rounding.CeilDiv(workers, mostBands), rounding.CeilDiv(s.header.Shape.Symbol, scratch.Line))
	return grid{bands: min(workers/strips, mostBands), strips: strips}
}

// multiply makes one pass over the share, for queries that lie back to back.
func (s *Share) multiply(answers, queries []byte) error {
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
	// This also fails a pass that missed the row at which another has just faulted.
	return s.checkSound()
}

// sparePartials is one buffer and not a pool, which would keep one for each core.
var sparePartials atomic.Pointer[scratch.Buffer[byte]]

func (s *Share) multiplyGrid(answers, queries []byte, tiles grid) {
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
		rows := span{0, s.header.Shape.Rows}.part(band, tiles.bands, 8) // so that it starts on a byte of the query
		columns := span{0, s.header.Shape.Symbol}.part(strip, tiles.strips, scratch.Line)
		s.noteFault(s.multiplyTile(sums[band], queries, rows, columns))
	})
	for _, partial := range partials {
		subtle.XORBytes(answers, answers, partial)
	}
}

// multiplyTile sets some columns of sums, counted in bytes, from some rows of the share.
func (s *Share) multiplyTile(sums, queries []byte, rows, columns span) (err error) {
	defer store.CatchFault(&err, debug.SetPanicOnFault(true))
	w := s.header.Shape.Symbol
	selectors := kernel.Matrix{
		Rows:   len(sums) / w,
		Cols:   rows.size(),
		Stride: bitvec.Bytes(s.header.Shape.Rows),
		Data:   queries[rows.start/8:],
	}
	mulColumns(sums, selectors, s.rows[rows.start*w:], w, columns, widestCall(selectors.Rows))
	return nil
}

// widestCall returns how many bytes of each row to give the kernel at a time, so
// that its working memory, which it pools for each core, fits mostKernelBytes.
func widestCall(queryRows int) int {
	const (
		fewQueries  = 8   // up to so many, that memory does not grow with the width
		mostQueries = 512 // beyond, it has a row of sums for each query, up to so many,
		stagedRows  = 128 // and a copy of so many rows of the share
		narrowest   = 256 // bytes: four cache lines
	)
	if queryRows <= fewQueries {
		return widestProduct
	}
	forEachCore := mostKernelBytes / 2 / runtime.GOMAXPROCS(0)
	rowsHeld := min(queryRows, mostQueries) + stagedRows
	return max(forEachCore/rowsHeld, narrowest)
}
