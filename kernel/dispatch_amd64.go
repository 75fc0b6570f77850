//go:build !purego

package kernel

import "github.com/rmpir/rmpir/internal/backend"

// These functions switch rather than call through a table, which would make
// every caller's buffers escape to the heap. Each is also a point where the
// scheduler can preempt a long operation.

var (
	avx2Panels   = panelShape{rows: 32, strip: 128, queries: 4, pauses: 1, sortedUpTo: 16}
	avx512Panels = panelShape{rows: 128, strip: line, queries: 16, pauses: 2, sortedUpTo: 8}
)

func activePanels() *panelShape {
	switch backend.Active() {
	case backend.AVX512:
		return &avx512Panels
	case backend.AVX2:
		return &avx2Panels
	}
	return &genericPanels
}

func sumRows(sum, base *byte, offsets *int, count, width, leadRows, leadBytes int) {
	switch backend.Active() {
	case backend.AVX512:
		sumRowsAVX512(sum, base, offsets, count, width, leadRows, leadBytes)
	case backend.AVX2:
		sumRowsAVX2(sum, base, offsets, count, width, leadRows, leadBytes)
	default:
		sumRowsGeneric(sum, base, offsets, count, width)
	}
}

func prepareSelectors(selectors []byte) {
	if backend.Active() == backend.AVX512 {
		prepareSelectorsAVX512(&selectors[0], len(selectors))
	}
}

// selectorOffset locates the prepared selectors of the panel that starts at row.
func selectorOffset(row int) int {
	if backend.Active() == backend.AVX512 {
		return row / 128 * 16 // a panel has one lane of eight vectors
	}
	return row / 8
}

func addPanel(p *panel) {
	switch backend.Active() {
	case backend.AVX512:
		addPanelAVX512(p.sums, p.selectors, p.queries, p.base, p.stride, p.strips, p.last, p.lead, p.pace)
	case backend.AVX2:
		addPanelAVX2(p.sums, p.selectors, p.queries, p.base, p.stride, p.strips, p.last, p.lead, p.pace)
	default:
		addPanelGeneric(p)
	}
}

func finishSums(sums []byte) {
	if backend.Active() == backend.AVX512 {
		finishSumsAVX512(&sums[0], len(sums))
	}
}

// butterflyVectors does the whole vectors of butterflyRuns, and returns their length.
func butterflyVectors(p *byte, stages, distance, n, count, step int) int {
	switch kind := backend.Active(); {
	case kind == backend.AVX512 && n >= 64:
		butterflyAVX512(p, stages, distance, n&^63, count, step)
		return n &^ 63
	case kind != backend.Generic && n >= 32:
		butterflyAVX2(p, stages, distance, n&^31, count, step)
		return n &^ 31
	}
	return 0
}

// gatherTile does all of a tile's gatherWords, if its rows divide into whole lines.
func gatherTile(bands *byte, m *Matrix) bool {
	width, kind := m.width(), backend.Active()
	if kind == backend.Generic || m.Rows < tileBits || width < 8 || line%width != 0 || width < line && m.Stride != width {
		return false
	}
	if kind == backend.AVX512 {
		gatherTileAVX512(bands, &m.Data[0], m.Stride, width/8)
	} else {
		gatherTileAVX2(bands, &m.Data[0], m.Stride, width/8)
	}
	return true
}

func transposeBand(dst *byte, dstStride int, src *byte, srcStride int, tmp *byte, width int) {
	switch backend.Active() {
	case backend.AVX512:
		transposeBandAVX512(dst, dstStride, src, srcStride, tmp)
	case backend.AVX2:
		transposeBandAVX2(dst, dstStride, src, srcStride, tmp)
	default:
		transposeBandGeneric(dst, dstStride, src, srcStride, tmp, width)
	}
}

func dotLines(a, b *byte, n int) uint64 {
	switch backend.Active() {
	case backend.AVX512:
		return dotAVX512(a, b, n)
	case backend.AVX2:
		return dotAVX2(a, b, n)
	}
	return dotGeneric(a, b, n)
}
