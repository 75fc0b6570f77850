package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// readStreams does the least that forces every byte to be loaded.
func readStreams(v isa) {
	function("read"+v.name, "func(p *byte, distance, n int) uint64", "read"+v.name+" is readGeneric.")
	p, streams, sum, other := param("p"), newEightRows(param("distance")), v.zero(), v.zero()
	countDown("line", param("n"), line, func() {
		v.eachPart(func(offset int) {
			v.add(sum, streams.at(p, 0).Offset(offset), streams.at(p, 1).Offset(offset))
			v.add(other, streams.at(p, 2).Offset(offset), streams.at(p, 3).Offset(offset))
		})
		ADDQ(I8(line), p)
	})
	v.add(sum, other)
	Store(v.foldWords(sum), ReturnIndex(0))
	leave()
}
