package main

var rmGroup = group{
	dir: "rmfast/internal/rm",
	units: map[string]func(){
		"short":    shortCodes,
		"majority": bothWidths(voteWords, voteShort),
	},
	goUnits: map[string]func() string{"short_votes.go": portableVotes},
	constants: []sharedConstant{
		{"minShortM", minShortM, "the fewest variables of a code that is handled in registers"},
		{"maxShortM", maxShortM, "and the most"},
		{"fieldBytes", fieldBytes, "in the widest field, which has 20 bits"},
	},
	routes: []route{{
		declaration: "vote(folded []uint64, degree int) uint64",
		call:        "return $F(&folded[0], len(folded), degree, len(folded)*32>>degree)",
		portable:    "return voteGeneric(folded, degree)",
	}},
}
