package main

var kernelGroup = group{
	dir: "kernel",
	units: map[string]func(){
		"sorted":    bothWidths(sumRows),
		"panel":     func() { shufflePanels(avx2); affinePanels(avx2GFNI); affinePanels(avx512) },
		"thin":      func() { bothWidths(dotFours)(); maskStreams(avx2); tabulateNibbles(avx2); lookUpNibbles(avx2) },
		"tiled":     func() { sumTile(avx2, "fillTile"); sumTile(avx2, "sumTile") },
		"butterfly": bothWidths(butterfly),
		"transpose": bothWidths(transposeBand, gatherTile),
		"dot":       bothWidths(dot),
		"add":       func() { addRows(avx2); addPivotRows(avx2) },
	},
	neonUnits: map[string]func(){ // the others are written by hand
		"thin": forNEON(maskStreams, dotFours, tabulateNibbles, lookUpNibbles),
		"add":  forNEON(addRows, addPivotRows),
	},
	constants: []sharedConstant{
		{"rowGroup", rowGroup, "rows that sumRows streams side by side"},
		{"panelQueries", panelQueries, "queries in one pass, so that a strip's sums and selectors leave room in L1"},
		{"shuffleRows", shuffleRows, "rows in a panel that is packed for byte shuffles"},
		{"shuffleQueries", shuffleQueries, "queries that one shuffle serves"},
		{"affineRows", affineRows, "rows in a panel that is packed for GFNI"},
		{"affineQueries", affineQueries, "queries in one step over a packed panel"},
		{"affinePauses", affinePauses, "times in such a step that the kernel pauses to prefetch"},
		{"thinStreams", thinStreams, "streams that the mask and dot kernels read side by side"},
		{"nibbleStrip", nibbleStrip, "bytes in an entry of a nibble's table"},
		{"tileLead", tileLead, "entries that fillTile reads past the end of its list"},
		{"tileStrip", tileStrip, "bytes of each row in a tile"},
		{"butterflyStages", butterflyStages, "stages that one pass does in registers"},
		{"bandBytes", bandBytes, "bytes from one band to the next: 64 lines, plus one so that bands use different cache sets"},
		{"pivotTableBytes", pivotTableBytes, "bytes of the tables that addPivotRows makes for each 32 bytes of a row"},
		{"dotStep", dotStep, "bytes that one step of a dot product takes"},
	},
	routes: []route{{
		declaration: "sumRows(sum, base *byte, offsets *int, count, width, leadRows, leadBytes int)",
		call:        "$F(sum, base, offsets, count, width, leadRows, leadBytes)",
		portable:    "sumRowsGeneric(sum, base, offsets, count, width)",
	}, {
		declaration: "activePanels() *panelShape",
		kernel:      "addPanel",
		call:        "return &panels$B",
		portable:    "return &panelsGeneric",
	}, {
		declaration: "addPanel(p *panel)",
		call:        "$F(p.sums, p.selectors, p.queries, p.base, p.stride, p.strips, p.last, p.lead, p.pace)",
		portable:    "addPanelGeneric(p)",
	}, {
		declaration: "prepareSelectors(selectors []byte)",
		call:        "$F(&selectors[0], len(selectors))",
		portable:    "// Four Russians tables take the selectors as they are.",
	}, {
		declaration: "finishSums(sums []byte)",
		call:        "$F(&sums[0], len(sums))",
		portable:    "// Four Russians tables leave the sums as rows.",
	}, {
		doc:         "thinVectorBytes returns the vector size of the mask and nibble kernels, or 0 if the back end has none.",
		declaration: "thinVectorBytes() int",
		kernel:      "maskStreams",
		call:        "return $V",
		portable:    "return 0",
	}, {
		declaration: "maskStreams(sums *byte, t *maskTable, rows *byte, rowsApart int, query *byte, queryApart, periods int)",
		call:        "$F(sums, &t.phases[0].whichByte[0], len(t.phases), rows, rowsApart, query, queryApart, t.period/8, periods)",
		portable:    noKernel,
	}, {
		declaration: "tabulateNibbles(tables, rows *byte, stride, count int)",
		call:        "$F(tables, rows, stride, count)",
		portable:    noKernel,
	}, {
		declaration: "lookUpNibbles(sums *byte, sumsApart int, selectors *byte, selectorsApart, queries int, tables *byte, n int, keep uint64)",
		call:        "$F(sums, sumsApart, selectors, selectorsApart, queries, tables, n, keep)",
		portable:    noKernel,
	}, {
		doc:         "dotVectorBytes returns how much of a row of n bytes dotFours takes at a time.",
		declaration: "dotVectorBytes(n int) int",
		kernel:      "dotFours",
		when:        "n >= $V",
		call:        "return $V",
		portable:    "return 8",
	}, {
		declaration: "dotFours(words []uint64, rows *byte, stride, apart int, column *byte, n int)",
		when:        "n >= $V",
		call:        "$F(&words[0], rows, stride, apart, len(words)/thinStreams, column, n)",
		portable:    "dotFoursGeneric(words, rows, stride, apart, column, n)",
	}, {
		declaration: "fillTile(g *tileGroup)",
		call:        tileCall,
		portable:    noKernel,
	}, {
		declaration: "sumTile(g *tileGroup)",
		call:        tileCall,
		portable:    noKernel,
	}, {
		doc:         "butterflyVectors is butterflyRuns for the whole vectors of each run. It returns how many bytes of each it did.",
		declaration: "butterflyVectors(p *byte, stages, distance, n, count, step int) int",
		kernel:      "butterfly",
		when:        "n >= max($V, 32)", // NEON takes two vectors at a time
		call:        "n -= n % max($V, 32)\n$F(p, stages, distance, n, count, step)\nreturn n",
		portable:    "return 0",
	}, {
		doc:         "gatherTile does the work of gatherWords for a whole tile. It returns false if it cannot take this shape.",
		declaration: "gatherTile(bands *byte, m *Matrix) bool",
		when:        "m.Rows == tileBits && m.width() >= 8 && line%m.width() == 0 && (m.width() == line || m.Stride == m.width())",
		call:        "$F(bands, &m.Data[0], m.Stride, m.width()/8)\nreturn true",
		portable:    "return false",
	}, {
		declaration: "transposeBand(dst *byte, dstStride int, src *byte, srcStride int, tmp *byte, width int)",
		call:        "$F(dst, dstStride, src, srcStride, tmp)",
		portable:    "transposeBandGeneric(dst, dstStride, src, srcStride, tmp, width)",
	}, {
		doc:         "addRowVectors is addRows for the whole vectors of each row. It returns how many bytes of each it did.",
		declaration: "addRowVectors(dst *byte, dstStride int, src *byte, srcStride, rows, width int) int",
		kernel:      "addRows",
		when:        "width >= 32",
		call:        "$F(dst, dstStride, src, srcStride, rows, width&^31)\nreturn width &^ 31",
		portable:    "return 0",
	}, {
		declaration: "addPivotRows(rows *byte, stride int, selectors []byte, pivotRows *[8]int, n int, keep, tables *byte)",
		call:        "$F(rows, stride, &selectors[0], len(selectors), &pivotRows[0], n, keep, tables)",
		portable:    "addPivotRowsGeneric(rows, stride, selectors, pivotRows, n, keep)",
	}, {
		declaration: "dotLines(a, b *byte, n int) uint64",
		kernel:      "dot",
		call:        "return $F(a, b, n)",
		portable:    "return dotGeneric(a, b, n)",
	}},
}

const noKernel = `panic("kernel: this back end lacks the kernel of the method that was chosen")`

const tileCall = "$F(g.sums, g.tile, g.list, g.ends, g.patterns, g.rows, g.ahead, g.stride, g.pace)"
