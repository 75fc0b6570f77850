package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

var rooflineGroup = group{
	dir:       "internal/measuring/roofline",
	units:     map[string]func(){"read": bothWidths(readStreams)},
	kind:      "best",
	constants: []sharedConstant{{"streams", streams, "one alone gets about 0.8 of this, which would flatter every ratio"}, {"line", line, "bytes of each in a step"}},
	routes: []route{{
		declaration: "read(p *byte, distance, n int) uint64",
		call:        "return $F(p, distance, n)",
		portable:    "return readGeneric(p, distance, n)",
	}},
}

const streams = 4

// readStreams loads every byte, and does as little else as it can.
func readStreams(v isa) {
	function("read"+v.name, "func(p *byte, distance, n int) uint64", "read"+v.name+" is readGeneric.")
	p, rows := param("p"), newEightRows(param("distance"))
	sums := [streams / 2]VecVirtual{v.zero(), v.zero()}
	countDown("line", param("n"), line, func() {
		v.eachPart(func(offset int) {
			for i, sum := range sums {
				v.add(sum, rows.at(p, 2*i).Offset(offset), rows.at(p, 2*i+1).Offset(offset))
			}
		})
		ADDQ(I8(line), p)
	})
	v.add(sums[0], sums[1])
	Store(v.foldWords(sums[0]), ReturnIndex(0))
	leave()
}
