package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A long codeword lies in memory. These kernels do for it what rm_short.go does in registers,
// with the places of the fields in a table. Moving the fields takes most of the time, so
// vectors wider than AVX2's would gain little.

// blockBytes fills half of the vector registers.
const blockBytes = 8 * 32

// The layout of a fieldGroup, which rmfast/internal/rm/groups.go declares.
const (
	groupFields = 3

	groupMasks   = 0
	groupWords   = groupMasks + 8*groupFields
	groupStart   = groupWords + 2*groupFields
	groupShifts  = groupStart + 2
	groupAdvance = groupShifts + groupFields
	groupBytes   = 40
)

func longCodes() {
	butterflyBlocks()
	exceedsDegree()
	scatterFields()
	gatherFields()
}

func butterflyBlocks() {
	function("butterflyBlocksAVX2", "func(dst, src *byte, n, vectors int)",
		"butterflyBlocksAVX2 runs the whole butterfly on each block of 2, 4 or 8 vectors in n bytes.")
	dst, src := param("dst"), param("src")
	cases(param("vectors"), []int{8, 4, 2}, func(vectors int) {
		countDown("block", param("n"), 32*vectors, func() {
			xs := avx2.loadAll(mem(src, 0), vectors)
			for _, x := range xs {
				butterflyWithin(x, maxShortM)
			}
			avx2.butterflyAcross(xs)
			avx2.storeAll(xs, mem(dst, 0))
			ADDQ(I32(32*vectors), src)
			ADDQ(I32(32*vectors), dst)
		})
		leave()
	})
}

func exceedsDegree() {
	function("exceedsDegreeAVX2", "func(coefficients *uint64, vectors, r int) bool",
		"exceedsDegreeAVX2 is exceedsDegreeGeneric for an even number of vectors.")
	coefficients := param("coefficients")
	rows := param("r")
	SHLQ(U8(5), rows) // a row of aboveDegree has 32 bytes
	ADDQ(addressOf(aboveDegree()), rows)
	found := avx2.zero()
	i := zero()
	countUp("pair", i, param("vectors"), 2, func() {
		// Each bit of a vector's number is a variable, which leaves one less for the first eight.
		weight, row := GP64(), copyOf(rows)
		POPCNTQ(i, weight)
		SHLQ(U8(5), weight)
		SUBQ(weight, row)
		even := avx2.andOf(mem(row, 0), avx2.load(mem(coefficients, 0)))
		odd := avx2.andOf(mem(row, -32), avx2.load(mem(coefficients, 32)))
		VPOR(avx2.orOf(even, odd), found, found)
		ADDQ(I8(64), coefficients)
	})
	result, _ := ReturnIndex(0).Resolve()
	VPTEST(found, found)
	SETNE(result.Addr)
	leave()
}

// eachGroup runs body with a register that points to each fieldGroup in turn.
func eachGroup(body func(group Register)) {
	group := param("groups")
	countDown("group", param("count"), 1, func() {
		body(group)
		ADDQ(I8(groupBytes), group)
	})
	RET()
}

// coefficientsOf returns the uint64 that holds one field of a group.
func coefficientsOf(coefficients, group Register, field int) Mem {
	return Mem{Base: coefficients, Index: loadBytes(mem(group, groupWords+2*field), 2), Scale: 8}
}

func scatterFields() {
	function("scatterFieldsAVX2", "func(coefficients *uint64, msg *byte, groups *uint64, count int)",
		"scatterFieldsAVX2 adds the bits of a message to the coefficients of their monomials.")
	coefficients, msg := param("coefficients"), param("msg")
	eachGroup(func(group Register) {
		window := loadBytes(indexed(msg, loadBytes(mem(group, groupStart), 2), 0), 8)
		for field := range groupFields {
			x := GP64()
			SHRXQ(loadBytes(mem(group, groupShifts+field), 1), window, x)
			PDEPQ(mem(group, groupMasks+8*field), x, x)
			ORQ(x, coefficientsOf(coefficients, group, field))
		}
	})
}

func gatherFields() {
	function("gatherFieldsAVX2", "func(msg *byte, coefficients *uint64, groups *uint64, count int)",
		"gatherFieldsAVX2 undoes scatterFieldsAVX2. Each window keeps the bits that it shares with the one before.")
	coefficients, msg := param("coefficients"), param("msg")
	window := zero()
	eachGroup(func(group Register) {
		var fields GPVirtual
		for field := range groupFields {
			x := loadBytes(coefficientsOf(coefficients, group, field), 8)
			PEXTQ(mem(group, groupMasks+8*field), x, x)
			SHLXQ(loadBytes(mem(group, groupShifts+field), 1), x, x)
			if field > 0 {
				ORQ(fields, x)
			}
			fields = x
		}
		SHRXQ(loadBytes(mem(group, groupAdvance), 1), window, window)
		ORQ(fields, window)
		MOVQ(window, indexed(msg, loadBytes(mem(group, groupStart), 2), 0))
	})
}
