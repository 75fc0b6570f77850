package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// blockChecks is as many lanes of 32 bits as fill a cache line.
const blockChecks = line / 4

var systematicGroup = group{
	dir:       "rmfast/internal/systematic",
	units:     map[string]func(){"checks": func() { sumChecks(avx2) }},
	neonUnits: map[string]func(){"checks": forNEON(sumChecks)},
	constants: []sharedConstant{{"blockChecks", blockChecks, "the number of checks that sumChecks computes at once"}},
	routes: []route{{
		declaration: "sumChecks(masks []maskRow, data []byte, last uint32) uint64",
		call:        "return $F(&masks[0][0], data, len(masks)-1, uint64(last))",
		portable:    "return sumChecksGeneric(masks, data, last)",
	}},
}

// sumChecks waits for its loads, so wider vectors would gain little.
func sumChecks(v isa) {
	function("sumChecks"+v.name, "func(masks *uint32, data []byte, n int, last uint64) uint64",
		"sumChecks"+v.name+" is sumChecksGeneric for n whole pieces of data, and then the last.")
	masks, data := param("masks"), GP64()
	Load(Param("data").Base(), data)

	piece := v.vector()
	VMOVQ(param("last"), piece.AsX())
	VPBROADCASTD(piece.AsX(), piece)
	end := param("n")
	SHLQ(U8(6), end) // a row of masks has 64 bytes
	ADDQ(masks, end)
	var sums []VecVirtual
	v.eachPart(func(offset int) { sums = append(sums, v.andOf(mem(end, offset), piece)) })

	countUp("piece", masks, end, line, func() {
		VPBROADCASTD(mem(data, 0), piece)
		for i, sum := range sums {
			v.addProduct(sum, mem(masks, i*v.bytes), piece)
		}
		ADDQ(I8(4), data)
	})

	// Folding each lane in halves leaves its parity in its sign.
	parity := zero()
	for i, sum := range sums {
		for shift := 16; shift > 0; shift /= 2 {
			v.add(sum, integers{v, 32}.shiftedLeft(shift, sum))
		}
		signs := GP64()
		VMOVMSKPS(sum, signs.As32())
		if i > 0 {
			SHLQ(U8(i*v.bytes/4), signs)
		}
		ORQ(signs, parity)
	}
	Store(parity, ReturnIndex(0))
	leave()
}
