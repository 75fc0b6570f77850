package main

var shardsGroup = group{
	dir:       "rmfast/internal/shards",
	units:     map[string]func(){"runs": func() { bothWidths(butterflyRuns, completeRuns, sumRuns, differRuns)(); mixRuns(avx512); fence() }},
	neonUnits: map[string]func(){"runs": forNEON(butterflyRuns, completeRuns, sumRuns, differRuns)},
	constants: []sharedConstant{
		{"runStages", runStages, "stages that one kernel does in registers"},
		{"partStages", partStages, "stages for a kernel that writes only some of its results"},
		{"maxMixed", maxMixed, "the most sums that mixRuns makes at once"},
		{"maxRuns", 1 << runStages, "the most runs that a kernel reads, and the most that it writes"},
		{"minRunBytes", avx2.bytes, "the shortest run that the kernels take; mixRuns needs a line"},
		{"plainStores", plainStores, "a kernel writes through the caches"},
		{"bypassingStores", bypassingStores, "a kernel bypasses the caches; its runs must be aligned to lines"},
		{"wholeLineStores", wholeLineStores, "a kernel writes both halves of a line together"},
	},
	routes: []route{{
		declaration: "runVectorBytes() int",
		kernel:      "sumRuns",
		call:        "return $V",
		portable:    "return 0",
	}, {
		declaration: "hasMixRuns() bool",
		kernel:      "mixRuns",
		call:        "return true",
		portable:    "return false",
	}, {
		declaration: "mixRuns(to, from *runs, masks []int32, writes, reads, n, stores int)",
		call:        "$F(&to[0], &from[0], &masks[0], writes, reads, n, stores)",
		portable:    noRuns,
	}, {
		declaration: "butterflyRuns(to, from *runs, stages, lightest, heaviest, n, stores int)",
		when:        "n >= $V",
		call:        "$F(&to[0], &from[0], stages, lightest<<3|heaviest, n, stores)",
		portable:    noRuns,
	}, {
		declaration: "completeRuns(to, from *runs, m, r, n, stores int)",
		when:        "n >= $V",
		call:        "$F(&to[0], &from[0], m, r, n, stores)",
		portable:    noRuns,
	}, {
		declaration: "sumRuns(to *byte, from *runs, count, n, stores int)",
		when:        "n >= $V",
		call:        "$F(to, &from[0], count, n, stores)",
		portable:    noRuns,
	}, {
		declaration: "differRuns(to *byte, from *runs, count, n int)",
		when:        "n >= $V",
		call:        "$F(to, &from[0], count, n)",
		portable:    noRuns,
	}, {
		doc:         "fence makes the stores that bypassed the caches visible before any later store.",
		declaration: "fence()",
		call:        "$F()",
		portable:    "// No store bypasses the caches.",
	}},
}

const noRuns = `panic("rmfast: this back end has no vector kernels for shards")`
