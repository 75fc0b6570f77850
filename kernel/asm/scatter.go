package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

var scatterGroup = group{
	dir:       "pirfast/internal/scatter",
	units:     map[string]func(){"add": bothWidths(addListed)},
	neonUnits: map[string]func(){"add": forNEON(addListed)},
	routes: []route{{
		doc:         "prefetches reports whether addListed prefetches, which portable Go cannot do.",
		declaration: "prefetches() bool",
		kernel:      "addListed",
		call:        "return true",
		portable:    "return false",
	}, {
		declaration: "addListed(sums, rows []byte, list []uint64, width, sumLead, rowLead int)",
		when:        "width >= 64",
		call:        "$F(&sums[0], &rows[0], &list[0], len(list), width, 8*sumLead, 8*rowLead)",
		portable:    "addListedGeneric(sums, rows, list, width)",
	}},
}

// addListed adds a row to a sum for each pair of offsets in the list. With each line that it adds, it
// prefetches the same line of a later pair's sum, and of a still later pair's row.
//
// A width need not be whole lines. The last line is moved back to end with the row, so it may overlap
// the one before. It is computed first and stored last, which gives the shared bytes the same value twice.
func addListed(v isa) {
	function("addListed"+v.name, "func(sums, rows *byte, list *uint64, pairs, width, sumLead, rowLead int)",
		"addListed"+v.name+" is addListedGeneric. The leads are in bytes of the list.")
	list := param("list")
	lastLine := param("width")
	SUBQ(I8(line), lastLine)
	located := func(base string, offset Mem) GPVirtual {
		address := GP64()
		MOVL(offset, address.As32())
		ADDQ(paramSlot(base), address)
		return address
	}

	countDown("pair", param("pairs"), 1, func() {
		sum := located("sums", mem(list, 0))
		row := located("rows", mem(list, 4))
		laterSum := located("sums", indexed(list, param("sumLead"), 0))
		laterRow := located("rows", indexed(list, param("rowLead"), 4))
		addLine := func(at Register) (parts []VecVirtual) {
			PREFETCHT0(indexed(laterRow, at, 0))
			PREFETCHT0(indexed(laterSum, at, 0))
			v.eachPart(func(offset int) {
				parts = append(parts, v.xorOf(indexed(sum, at, offset), v.load(indexed(row, at, offset))))
			})
			return parts
		}

		last := addLine(lastLine)
		at := zero()
		countUp("line", at, lastLine, line, func() {
			v.storeAll(addLine(at), indexed(sum, at, 0))
		})
		v.storeAll(last, indexed(sum, lastLine, 0))
		ADDQ(I8(8), list)
	})
	leave()
}
