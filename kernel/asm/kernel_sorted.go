package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const rowGroup = 8

// sumRows adds eight rows at a time to the sum, reading them side by side. It prefetches some
// way ahead in each row. Near the end of a row, the prefetching moves on to the row that will
// take its place in the next group, so memory is never idle. This shows one of the eight, with
// a leadRows of 0:
//
//	          entry i               entry i+8
//	early     |--from-----ahead--|  |------------------|
//	later     |----------from----|  |--ahead-----------|
//
// The rows that are left over go in groups of 4, 2 and 1. The list is read past
// its end: see listSlack in ../sorted.go before you change how far.
func sumRows(v isa) {
	function("sumRows"+v.name, "func(sum, base *byte, offsets *int, count, width, leadRows, leadBytes int)",
		"sumRows"+v.name+" is sumRowsGeneric, prefetching leadRows entries and leadBytes bytes ahead.")
	list := param("offsets")
	for group := rowGroup; group >= 1; group /= 2 {
		top, next := newLabel("group"), newLabel("smaller")
		place(top)
		CMPQ(paramSlot("count"), I8(group))
		JL(next)
		sumGroup(v, list, group)
		ADDQ(I8(8*group), list)
		SUBQ(I8(group), paramSlot("count"))
		JMP(top)
		place(next)
	}
	leave()
}

// sumGroup adds the next group rows of the list to the sum, a line of each at a time.
func sumGroup(v isa, list Register, group int) {
	rows := make([]Register, group)
	for i := range rows {
		rows[i] = copyOf(mem(list, 8*i))
	}
	// from, to and ahead move along a row of b, the sum and the prefetched row.
	from := param("base")
	to := param("sum")
	ahead := param("leadBytes")
	ADDQ(from, ahead)
	aheadList := param("leadRows")
	LEAQ(Mem{Base: list, Index: aheadList, Scale: 8}, aheadList)

	addLine := func() {
		v.eachPart(func(offset int) {
			var terms []Op
			for _, row := range rows {
				terms = append(terms, indexed(from, row, offset))
			}
			sum := v.load(mem(to, offset))
			v.add(sum, terms...)
			v.move(sum, mem(to, offset))
		})
		for i := range rows {
			PREFETCHT0(indexed(ahead, copyOf(mem(aheadList, 8*i)), 0))
		}
	}
	// Where a row ends and where its last line starts. No registers are left for them.
	end, last := AllocLocal(8), AllocLocal(8)
	t := param("width")
	ADDQ(from, t)
	MOVQ(t, end)
	SUBQ(I8(line), t)
	MOVQ(t, last)

	countUp("line", from, last, line, func() {
		addLine()
		ADDQ(I8(line), to)
		ADDQ(I8(line), ahead)
		sameRow := newLabel("sameRow")
		CMPQ(ahead, end)
		JL(sameRow)
		MOVQ(paramSlot("base"), ahead) // on to the start of the next group's rows
		ADDQ(I8(8*rowGroup), aheadList)
		place(sameRow)
	})
	MOVQ(last, from) // the last line is moved back to end with the row
	addLine()
}
