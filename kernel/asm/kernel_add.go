package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// addRows waits for its stores, so wider vectors would gain little.
func addRows(v isa) {
	function("addRows"+v.name, "func(dst *byte, dstStride int, src *byte, srcStride, rows, n int)",
		"addRows"+v.name+" is addRows for a width of n bytes, which is a multiple of 32.")
	dst, src, n := param("dst"), param("src"), param("n")
	countDown("row", param("rows"), 1, func() {
		i := zero()
		countUp("piece", i, n, 32, func() {
			for offset := 0; offset < 32; offset += v.bytes {
				sum := indexed(dst, i, offset)
				v.move(v.xorOf(sum, v.load(indexed(src, i, offset))), sum)
			}
		})
		ADDQ(paramSlot("dstStride"), dst)
		ADDQ(paramSlot("srcStride"), src)
	})
	leave()
}

// addPivotRows is addPivotRowsGeneric, which ../echelon_base.go explains.
func addPivotRows(v isa) {
	function("addPivotRows"+v.name, "func(rows *byte, stride int, selectors *byte, count int, pivotRows *int, n int, keep, tables *byte)",
		"addPivotRows"+v.name+" is addPivotRowsGeneric.")
	n, tables := param("n"), param("tables")

	// Each piece of 32 bytes has two tables of 16 entries.
	i := zero()
	to := copyOf(tables)
	countUp("tabulate", i, n, 32, func() {
		from, offsets := addressOf(indexed(param("rows"), i, 0)), param("pivotRows")
		for part := 0; part < 32; part += v.bytes {
			keep := v.load(mem(param("keep"), part))
			for table := range 2 {
				var four [4]VecVirtual
				for j := range four {
					offset := copyOf(mem(offsets, 8*(4*table+j)))
					four[j] = v.andOf(indexed(from, offset, part), keep)
				}
				storeSixteenSums(v, mem(to, table*16*32+part), 32, four)
			}
		}
		ADDQ(I32(pivotTableBytes), to)
	})

	row, selectors, stride := param("rows"), param("selectors"), param("stride")
	eachRow := func(body func(low, high GPVirtual)) {
		countDown("row", param("count"), 1, func() {
			unchanged := newLabel("unchanged")
			selected := GP64()
			MOVBLZX(mem(selectors, 0), selected.As32())
			CMPQ(selected, I8(0))
			JE(unchanged)
			body(entryOffset(selected, 0, 32), entryOffset(selected, 1, 32))
			place(unchanged)
			ADDQ(I8(1), selectors)
			ADDQ(stride, row)
		})
		leave()
	}
	addPiece := func(sum, low, high Mem) {
		for part := 0; part < 32; part += v.bytes {
			x := v.load(sum.Offset(part))
			v.add(x, low.Offset(part), high.Offset(16*32+part))
			v.move(x, sum.Offset(part))
		}
	}

	wide := newLabel("wide")
	CMPQ(n, I8(32))
	JNE(wide)
	eachRow(func(low, high GPVirtual) { addPiece(mem(row, 0), indexed(tables, low, 0), indexed(tables, high, 0)) })

	place(wide)
	eachRow(func(low, high GPVirtual) {
		ADDQ(tables, low)
		ADDQ(tables, high)
		sum := copyOf(row)
		countDown("piece", copyOf(n), 32, func() {
			addPiece(mem(sum, 0), mem(low, 0), mem(high, 0))
			ADDQ(I8(32), sum)
			ADDQ(I32(pivotTableBytes), low)
			ADDQ(I32(pivotTableBytes), high)
		})
	})
}

const pivotTableBytes = 2 * 16 * 32
