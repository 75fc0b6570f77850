package main

var rmGroup = group{
	dir: "rmfast/internal/rm",
	units: map[string]func(){
		"short":    shortCodes,
		"long":     longCodes,
		"majority": bothWidths(decodeShort),
	},
	goUnits: map[string]func() string{"short_votes.go": portableVotes},
	constants: []sharedConstant{
		{"minShortM", minShortM, "the minimum number of variables of a code that is handled in registers"},
		{"maxShortM", maxShortM, "the maximum"},
		{"fieldBytes", fieldBytes, "the bytes of the widest field, which has 20 bits"},
		{"groupFields", groupFields, "the fields in a fieldGroup"},
		{"blockBytes", blockBytes, "the bytes that butterflyBlocks transforms in registers"},
	},
	routes: []route{{
		doc:         "interpolate takes the values in word to the coefficients of their polynomial. The two may be the same memory.",
		declaration: "interpolate(coefficients []uint64, word []byte)",
		kernel:      "butterflyBlocks",
		when:        "len(word) >= 64",
		call:        "interpolateVectors(coefficients, word)",
		portable:    "interpolateGeneric(coefficients, word)",
	}, {
		doc:         "exceedsDegree reports whether any coefficient of a degree above r is set.",
		declaration: "exceedsDegree(coefficients []uint64, r int) bool",
		when:        "len(coefficients) >= 8",
		call:        "return $F(&coefficients[0], len(coefficients)/4, r)",
		portable:    "return exceedsDegreeGeneric(coefficients, r)",
	}},
}
