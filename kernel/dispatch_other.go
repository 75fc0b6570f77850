//go:build purego || !(amd64 || arm64)

package kernel

func activePanels() *panelShape { return &genericPanels }

func sumRows(sum, base *byte, offsets *int, count, width, _, _ int) {
	sumRowsGeneric(sum, base, offsets, count, width)
}

func addPanel(p *panel) { addPanelGeneric(p) }

func butterflyVectors(*byte, int, int, int, int, int) int { return 0 }

func transposeBand(dst *byte, dstStride int, src *byte, srcStride int, tmp *byte, width int) {
	transposeBandGeneric(dst, dstStride, src, srcStride, tmp, width)
}

func dotLines(a, b *byte, n int) uint64 { return dotGeneric(a, b, n) }

func gatherTile(*byte, *Matrix) bool { return false }
