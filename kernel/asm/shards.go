package main

var shardsGroup = group{
	dir:       "rmfast/internal/shards",
	units:     map[string]func(){"runs": func() { bothWidths(butterflyRuns, completeRuns, sumRuns)(); mixRuns(avx512); fence() }},
	neonUnits: map[string]func(){"runs": forNEON(butterflyRuns, completeRuns, sumRuns)},
	constants: []sharedConstant{
		{"runStages", runStages, "stages that one kernel does in registers"},
		{"partStages", partStages, "and one that gives only some of its results"},
		{"mostMixed", mostMixed, "sums that mixRuns makes at once"},
		{"mostRuns", 1 << runStages, "that a kernel reads, or writes"},
		{"plainStores", plainStores, "how a kernel writes"},
		{"bypassingStores", bypassingStores, "past the caches, to runs that start on lines"},
		{"wholeLineStores", wholeLineStores, "both halves of a line together"},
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
		call:        "$F(&to[0], &from[0], stages, lightest<<3|heaviest, n, stores)",
		portable:    noRuns,
	}, {
		declaration: "completeRuns(to, from *runs, m, r, n, stores int)",
		call:        "$F(&to[0], &from[0], m, r, n, stores)",
		portable:    noRuns,
	}, {
		declaration: "sumRuns(to *byte, from *runs, count, n, stores int)",
		call:        "$F(to, &from[0], count, n, stores)",
		portable:    noRuns,
	}, {
		doc:         "fence orders the stores that skipped the caches before any that follow.",
		declaration: "fence()",
		call:        "$F()",
		portable:    "// No store skips the caches.",
	}},
}

const noRuns = `panic("rmfast: this back end has no kernels for runs")`
