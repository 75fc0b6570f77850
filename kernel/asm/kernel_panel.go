package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

const panelSignature = "func(sums, selectors *byte, queries int, base *byte, stride, strips, last, lead, pace int)"

// panelKernel emits the loops of the panel method, which ../panel.go draws:
//
//	for each strip
//		prepare: read the strip at offset into the work area
//		for each step of queries
//			apply: add it to their sums, and call prefetchSome at even intervals
func panelKernel(v isa, rows, strip, step, workBytes int, prepare func(work, offset Register), apply func(work, sums, selectors Register, prefetchSome func())) {
	function("addPanel"+v.name, panelSignature, "addPanel"+v.name+" takes the fields of a panel.")
	work := alignedLocal(workBytes)
	sums := param("sums")
	eachStrip(strip, func(offset Register) {
		prepare(work, offset)

		ahead := prefetchStart(offset, rows, strip)
		stride := param("stride")
		selectors := param("selectors")
		ADDQ(paramSlot("base"), ahead)
		due := copyOf(ahead)
		countDown("query", param("queries"), step, func() {
			apply(work, sums, selectors, func() { prefetchDueRows(ahead, due, stride, strip) })
			ADDQ(I32(step*strip), sums)
			ADDQ(I32(step*line), selectors)
		})
	})
	leave()
}

// eachStrip runs body with the offset of each strip of a panel.
func eachStrip(strip int, body func(offset Register)) {
	offset := zero()
	countDown("strip", paramSlot("strips"), 1, func() {
		CMPQ(offset, paramSlot("last"))
		CMOVQGT(paramSlot("last"), offset) // the last strip is moved back to end with the row
		body(offset)
		ADDQ(I32(strip), offset)
	})
}

// prefetchDueRows advances due by the pace. It then prefetches a strip of one row after
// another, until ahead has caught up with due. A pace need not be a whole number of rows.
func prefetchDueRows(ahead, due, stride Register, strip int) {
	top, done := newLabel("prefetch"), newLabel("prefetched")
	ADDQ(paramSlot("pace"), due)
	CMPQ(ahead, due)
	JGE(done)
	place(top)
	for i := 0; i < strip; i += line {
		PREFETCHT1(mem(ahead, i))
	}
	ADDQ(stride, ahead)
	CMPQ(ahead, due)
	JL(top)
	place(done)
}

// prefetchStart returns the offset of the strip that lies lead bytes ahead. If that is past
// the last strip, it continues in the next panel.
func prefetchStart(offset Register, rows, strip int) Register {
	ahead := param("lead")
	beyond := GP64() // how far ahead is past the end of the row, at last+strip
	samePanel := newLabel("samePanel")
	ADDQ(offset, ahead)
	LEAQ(mem(ahead, -strip), beyond)
	SUBQ(paramSlot("last"), beyond)
	JL(samePanel)
	IMUL3Q(U32(rows), param("stride"), ahead)
	ADDQ(beyond, ahead)
	place(samePanel)
	return ahead
}
