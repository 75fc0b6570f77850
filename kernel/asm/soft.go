package main

const fitsInRegisters = "m >= minNodeM && (4<<m <= nodeVectors*$V || r == 1 && 4<<m <= peakVectors*$V)"

var softGroup = group{
	dir: "rmfast/internal/soft",
	units: map[string]func(){
		"node":  bothWidths(softNode, integerNode, softPeak),
		"rows":  func() { bothWidths(softRows)(); findPeak(avx2) },
		"bytes": bothWidths(costOf, costsOfConstants, widen, hardDecisions),
	},
	neonUnits: map[string]func(){
		"node":  forNEON(softNode, integerNode, softPeak),
		"rows":  forNEON(softRows),
		"bytes": forNEON(costOf, costsOfConstants),
	},
	constants: []sharedConstant{
		{"rowLanes", line / 4, "floats in a row, which fills one cache line"},
		{"minNodeM", minNodeM, "the smallest m of a code that is decoded in registers"},
		{"nodeVectors", nodeVectors, "the most vectors that such a code may fill"},
		{"peakVectors", peakVectors, "the most vectors that it may fill if it is of first order"},
		{"loneSignMargin", loneSignMargin, "zeros on each side of the sign in loneSign"},
	},
	routes: append([]route{{
		doc:         "decodeInRegisters is decodeNode for a single word. It returns false if the code does not fit in registers.",
		declaration: "decodeInRegisters(signs, llr []float32, r, m int) bool",
		kernel:      "softNode",
		when:        fitsInRegisters,
		call:        "$F(&signs[0], &llr[0], r, m)\nreturn true",
		portable:    "return false",
	}, {
		doc:         "decodeIntegersInRegisters is the same for decodeIntegers.",
		declaration: "decodeIntegersInRegisters(signs, llr []float32, r, m int) bool",
		kernel:      "integerNode",
		when:        fitsInRegisters,
		call:        "$F(&signs[0], &llr[0], r, m)\nreturn true",
		portable:    "return false",
	}, {
		doc:         "likeliest returns the best message of RM(1, m).",
		declaration: "likeliest(llr, spare []float32, m int) int",
		kernel:      "softPeak",
		when:        "m >= minNodeM && 4<<m <= peakVectors*$V",
		call:        "return $F(&llr[0], m)",
		portable:    "return likeliestGeneric(llr, spare)",
	}, {
		declaration: "hadamardBlocks(dst, src []float32) int",
		when:        "4*len(src) >= peakVectors*$V",
		call:        "$F(&dst[0], &src[0], 4*len(src))\nreturn peakVectors * $V / 4",
		portable:    "return hadamardBlocksGeneric(dst, src)",
	}, {
		declaration: "hadamardStage(x []float32, half int)",
		when:        "half >= rowLanes",
		call:        "$F(&x[0], 4*half, 4*len(x))",
		portable:    "hadamardStageGeneric(x, half)",
	}, {
		declaration: "hadamardTwoStages(x []float32, half int)",
		when:        "half >= rowLanes",
		call:        "$F(&x[0], 4*half, 4*len(x))",
		portable:    "hadamardTwoStagesGeneric(x, half)",
	}, {
		declaration: "minSum(dst, a, b []float32)",
		when:        "len(dst) >= rowLanes",
		call:        "$F(&dst[0], &a[0], &b[0], 4*len(dst))",
		portable:    "minSumGeneric(dst, a, b)",
	}, {
		declaration: "addSigned(dst, a, b, signs []float32)",
		when:        "len(dst) >= rowLanes",
		call:        "$F(&dst[0], &a[0], &b[0], &signs[0], 4*len(dst))",
		portable:    "addSignedGeneric(dst, a, b, signs)",
	}, {
		declaration: "xorSigns(dst, a, b []float32)",
		when:        "len(dst) >= rowLanes",
		call:        "$F(&dst[0], &a[0], &b[0], 4*len(dst))",
		portable:    "xorSignsGeneric(dst, a, b)",
	}, {
		declaration: "signsOf(dst, a []float32)",
		when:        "len(dst) >= rowLanes",
		call:        "$F(&dst[0], &a[0], 4*len(dst))",
		portable:    "signsOfGeneric(dst, a)",
	}, {
		declaration: "dropNegativeZeros(llr []float32)",
		when:        "len(llr) >= rowLanes",
		call:        "$F(&llr[0], &llr[0], 4*len(llr))",
		portable:    "dropNegativeZerosGeneric(llr)",
	}, {
		doc:         "scansInVectors reports whether scanRows would beat a plain loop over x.",
		declaration: "scansInVectors(x []float32) bool",
		kernel:      "scanRows",
		when:        "len(x) >= rowLanes",
		call:        "return true",
		portable:    "return false",
	}, {
		declaration: "scanRows(found *scan, x []float32, want preference)",
		when:        "len(x) >= rowLanes",
		call:        "$F(&found.value[0], &found.parity[0], &found.index[0], &x[0], 4*len(x), uint64(want)<<32|uint64(want))",
		portable:    "scanRowsGeneric(found, x, want)",
	}, {
		doc:         "findPeak returns the first index of the largest magnitude. With AVX-512, extreme does that faster.",
		declaration: "findPeak(x []float32) (place int)",
		when:        "!kind.Includes(backend.AVX512) && len(x) >= 64",
		call:        "return $F(&x[0], 4*len(x))",
		portable:    "place, _ = extreme(x, largest)\nreturn place",
	}, {
		declaration: "expandRows(signs []float32, index *[rowLanes]uint32)",
		when:        "len(signs) >= rowLanes",
		call:        "$F(&signs[0], 4*len(signs), &index[0])",
		portable:    "expandRowsGeneric(signs, index)",
	}, {
		declaration: "disagreement(sums *row, llr, signs []float32)",
		call:        "$F(&sums[0], &llr[0], &signs[0], 4*len(llr))",
		portable:    "disagreementGeneric(sums, llr, signs)",
	}, {
		declaration: "permuteRows(dst, llr []float32, group *permutationGroup)",
		call:        "$F(&dst[0], &llr[0], &group[0][0], 4*len(dst))",
		portable:    "permuteRowsGeneric(dst, llr, group)",
	}, {
		declaration: "packSigns(word []byte, signs []float32)",
		when:        "len(signs) >= 64",
		call:        "$F(&word[0], &signs[0], 4*len(signs))",
		portable:    "packSignsGeneric(word, signs)",
	}, {
		declaration: "magnitudeRange(llr []float32) (belowMin, maxBits uint32)",
		when:        "len(llr) >= rowLanes",
		call:        "return $F(&llr[0], 4*len(llr))",
		portable:    "return magnitudeRangeGeneric(llr)",
	}, {
		declaration: "countBelow(llr []float32, limit uint32) int",
		when:        "4*len(llr) >= 2*$V",
		call:        "return int($F(&llr[0], 4*len(llr), limit))",
		portable:    "return countBelowGeneric(llr, limit)",
	}}, byteRoutes...),
}
