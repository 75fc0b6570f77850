package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// panelKernel emits the loops of the panel method, which ../panel.go draws:
//
//	for each strip
//		prepare: read the strip at offset into the work area
//		for each step of queries
//			apply: add it to their sums, and call prefetchSome at even intervals
func panelKernel(v isa, rows, strip, step, workBytes int, prepare func(work, offset Register), apply func(work, sums, selectors Register, prefetchSome func())) {
	function("addPanel"+v.name,
		"func(sums, selectors *byte, queries int, base *byte, stride, strips, last, lead, pace int)",
		"addPanel"+v.name+" takes the fields of a panel.")
	work := alignedLocal(workBytes)
	sums := param("sums")
	offset := zero()
	countDown("strip", paramSlot("strips"), 1, func() {
		CMPQ(offset, paramSlot("last"))
		CMOVQGT(paramSlot("last"), offset) // the last strip is moved back to end with the row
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
		ADDQ(I32(strip), offset)
	})
	leave()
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

const (
	tableRows    = 32
	tableStrip   = 128
	tableQueries = 4
	tablePauses  = 1

	panelTables = tableRows / 4
	tableBytes  = 16 * tableStrip
)

// fourRussians tabulates the 16 sums of every four rows, so that one look-up
// applies four rows to a query, as addPanelGeneric shows. The 8 tables take 16 KiB.
func fourRussians(v isa) {
	tabulate := func(work, offset Register) {
		table := copyOf(work)
		from := addressOf(indexed(param("base"), offset, 0))
		rows := newEightRows(param("stride"))
		countDown("table", copyOf(U32(panelTables)), 1, func() {
			for column := 0; column < tableStrip; column += v.bytes {
				var four [4]VecVirtual
				for i := range four {
					four[i] = v.load(rows.at(from, i).Offset(column))
				}
				storeSixteenSums(v, mem(table, column), tableStrip, four)
			}
			rows.skip(from, 4)
			ADDQ(I32(tableBytes), table)
		})
	}
	lookUp := func(work, sums, selectors Register, prefetchSome func()) {
		for query := range tableQueries {
			if query%(tableQueries/tablePauses) == 0 {
				prefetchSome()
			}
			addTableEntries(v, mem(sums, query*tableStrip), work, mem(selectors, query*line))
		}
	}
	panelKernel(v, tableRows, tableStrip, tableQueries, panelTables*tableBytes, tabulate, lookUp)
}

// storeSixteenSums writes a vector of each entry of a table. It goes in Gray code
// order, in which each entry is one row away from the last: the row that the lowest
// set bit of its rank names.
func storeSixteenSums(v isa, table Mem, entryBytes int, rows [4]VecVirtual) {
	sum := v.zero()
	v.move(sum, table)
	entry := 0
	for rank := uint(1); rank < 16; rank++ {
		row := bits.TrailingZeros(rank)
		entry ^= 1 << row
		v.add(sum, rows[row])
		v.move(sum, table.Offset(entry*entryBytes))
	}
}

// entryOffset returns (selected >> 4·nibble & 15) · entryBytes. One rotation does both the shift and the multiplication.
func entryOffset(selected GPVirtual, nibble, entryBytes int) GPVirtual {
	rotation := (4*nibble - bits.TrailingZeros(uint(entryBytes)) + 32) % 32
	entry := GP64()
	RORXL(U8(rotation), selected.As32(), entry.As32())
	ANDL(U32(15*entryBytes), entry.As32())
	return entry
}

// addTableEntries adds to one query's sum the entry that it selects from each table.
func addTableEntries(v isa, sums Mem, tables Register, selectors Mem) {
	selected := GP64()
	MOVL(selectors, selected.As32())
	sum := v.loadAll(sums, tableStrip/v.bytes)
	for table := range panelTables {
		entry := entryOffset(selected, table, tableStrip)
		ADDQ(tables, entry) // an indexed operand would cost Intel cores a second µop
		for i := range sum {
			v.add(sum[i], mem(entry, table*tableBytes+i*v.bytes))
		}
	}
	v.storeAll(sum, sums)
}
