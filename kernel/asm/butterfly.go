package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// butterfly does up to three stages on a vector from each run while they are in registers.
func butterfly(v isa) {
	function("butterfly"+v.name, "func(p *byte, stages, distance, n, count, step int)",
		"butterfly"+v.name+" is butterflyRuns for runs of whole vectors.")
	first, runs, count := param("p"), newEightRows(param("distance")), param("count")
	for stages := 3; stages >= 1; stages-- {
		fewer := newLabel("fewer")
		if stages > 1 {
			CMPQ(paramSlot("stages"), I8(stages))
			JNE(fewer)
		}
		countDown("set", count, 1, func() {
			p := copyOf(first)
			countDown("vector", param("n"), v.bytes, func() {
				xs := make([]VecVirtual, 1<<stages)
				for i := range xs {
					xs[i] = v.load(runs.at(p, i))
				}
				v.butterflyAcross(xs)
				for i := 1; i < len(xs); i++ {
					v.move(xs[i], runs.at(p, i))
				}
				ADDQ(I8(v.bytes), p)
			})
			ADDQ(paramSlot("step"), first)
		})
		leave()
		if stages > 1 {
			place(fewer)
		}
	}
}
