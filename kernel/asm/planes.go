package main

var planesGroup = group{
	dir:       "rmfast/internal/planes",
	units:     map[string]func(){"votes": bothWidths(foldPlanes, countPlanes, readCounts)},
	neonUnits: map[string]func(){"votes": forNEON(foldPlanes, countPlanes, readCounts)},
	routes: []route{{
		doc:         "vectorBytes returns the width of the back end's kernels for planes, or 0 if it has none.",
		declaration: "vectorBytes() int",
		kernel:      "foldPlanes",
		call:        "return $V",
		portable:    "return 0",
	}, {
		declaration: "foldPlanes(dst, src []byte, half int)",
		call:        "$F(&dst[0], &src[0], half*Bytes, len(dst))",
		portable:    "foldPlanesGeneric(dst, src, half)",
	}, {
		declaration: "countPlanes(digits, src, carries []byte, half int)",
		when:        "foldedBytes(src, half) >= 8*Bytes",
		call:        "$F(&digits[0], &src[0], &carries[0], half*Bytes, foldedBytes(src, half))",
		portable:    "countPlanesGeneric(digits, src, carries, half)",
	}, {
		declaration: "readCounts(counts *[Lanes]int, digits []byte, n int)",
		call:        "$F(&counts[0], &digits[0], n)",
		portable:    "readCountsGeneric(counts, digits, n)",
	}},
}
