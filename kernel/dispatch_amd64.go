//go:build !purego

package kernel

import "github.com/rmpir/rmpir/internal/backend"

// These functions switch rather than call through a table, which would make
// every caller's buffers escape to the heap. Each is also a point where the
// scheduler can preempt a long operation.

var avx2Panels = panelShape{rows: 32, strip: 128, queries: 4, sortedUpTo: 16}

func activePanels() *panelShape {
	switch backend.Active() {
	case backend.AVX2:
		return &avx2Panels
	}
	return &genericPanels
}

func sumRows(sum, base *byte, offsets *int, count, width, leadRows, leadBytes int) {
	switch backend.Active() {
	case backend.AVX2:
		sumRowsAVX2(sum, base, offsets, count, width, leadRows, leadBytes)
	default:
		sumRowsGeneric(sum, base, offsets, count, width)
	}
}

func prepareSelectors([]byte)                   {}
func selectorOffset(_ *panelShape, row int) int { return row / 8 }
func finishSums([]byte)                         {}

func addPanel(p *panel) {
	switch backend.Active() {
	case backend.AVX2:
		addPanelAVX2(p.sums, p.selectors, p.queries, p.base, p.stride, p.strips, p.last, p.prefetch, p.perStep)
	default:
		addPanelGeneric(p)
	}
}

// butterflyVectors does the whole vectors of butterflyRuns, and returns their length.
func butterflyVectors(p *byte, stages, distance, n, count, step int) int {
	switch kind := backend.Active(); {
	case kind != backend.Generic && n >= 32:
		butterflyAVX2(p, stages, distance, n&^31, count, step)
		return n &^ 31
	}
	return 0
}

func transposeBand(dst *byte, dstStride int, src *byte, srcStride int, tmp *byte, width int) {
	transposeBandGeneric(dst, dstStride, src, srcStride, tmp, width)
}

func dotLines(a, b *byte, n int) uint64 { return dotGeneric(a, b, n) }
