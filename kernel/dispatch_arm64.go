//go:build !purego

package kernel

import "github.com/rmpir/rmpir/internal/backend"

var neonPanels = panelShape{rows: 32, strip: 128, queries: 1, pauses: 1, sortedUpTo: 24}

func neon() bool { return backend.Active() == backend.NEON }

func activePanels() *panelShape {
	if neon() {
		return &neonPanels
	}
	return &genericPanels
}

//go:noescape
func sumRowsNEON(sum, base *byte, offsets *int, count, width, leadRows, leadBytes int)

func sumRows(sum, base *byte, offsets *int, count, width, leadRows, leadBytes int) {
	if neon() {
		sumRowsNEON(sum, base, offsets, count, width, leadRows, leadBytes)
		return
	}
	sumRowsGeneric(sum, base, offsets, count, width)
}

//go:noescape
func addPanelNEON(sums, selectors *byte, queries int, base *byte, stride, strips, last, lead, pace int)

func addPanel(p *panel) {
	if neon() {
		addPanelNEON(p.sums, p.selectors, p.queries, p.base, p.stride, p.strips, p.last, p.lead, p.pace)
		return
	}
	addPanelGeneric(p)
}

//go:noescape
func butterflyNEON(p *byte, stages, distance, n, count, step int)

// butterflyVectors does the whole vectors of butterflyRuns, and returns their length.
func butterflyVectors(p *byte, stages, distance, n, count, step int) int {
	if !neon() || n < 32 {
		return 0
	}
	butterflyNEON(p, stages, distance, n&^31, count, step)
	return n &^ 31
}

//go:noescape
func transposeBandNEON(dst *byte, dstStride int, src *byte, srcStride int, tmp *byte)

func transposeBand(dst *byte, dstStride int, src *byte, srcStride int, tmp *byte, width int) {
	if neon() {
		transposeBandNEON(dst, dstStride, src, srcStride, tmp)
		return
	}
	transposeBandGeneric(dst, dstStride, src, srcStride, tmp, width)
}

//go:noescape
func dotNEON(a, b *byte, n int) uint64

func dotLines(a, b *byte, n int) uint64 {
	if neon() {
		return dotNEON(a, b, n)
	}
	return dotGeneric(a, b, n)
}

func gatherTile(*byte, *Matrix) bool { return false }
