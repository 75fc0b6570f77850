package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// loadLanes transposes words of 8-bit likelihoods into rows with one word in each lane,
// sixteen points at a time.
//
// Each 16-byte sector of a vector is transposed separately, and holds as many words as it has
// lanes. Interleaving the first half of the vectors with the second rotates the bits of a
// byte's position. So after one round for each bit of the word number w, that number is in the
// lowest bits, below the point number p:
//
//	vector | byte       w2 w1 w0 | p3 p2 p1 p0   ->   p3 p2 p1 | p0 w2 w1 w0
//
// Interleaving a vector with itself then widens its bytes, and a shift extends their signs.
func loadLanes(v integers) {
	name := fmt.Sprint("loadLanes", v.bits, v.name)
	function(name, "func(rows *byte, llrs *int8, starts *int, n int)",
		name+" sets lane i of n rows to the n bytes at llrs + starts[i].")
	rows, llrs, starts := param("rows"), param("llrs"), param("starts")
	words := 8 * sector / v.bits
	countDown("points", param("n"), sector, func() {
		xs := make([]VecVirtual, words)
		for w := range xs {
			xs[w] = v.loadSectors(func(i int) Mem { return indexed(llrs, copyOf(mem(starts, 8*(i*words+w))), 0) })
		}
		for bit := 1; bit < words; bit *= 2 {
			var zipped []VecVirtual
			for w := range words / 2 {
				low, high := v.zipBytes(xs[w], xs[words/2+w])
				zipped = append(zipped, low, high)
			}
			xs = zipped
		}

		row := 0
		var widen func(x VecVirtual, bits int)
		widen = func(x VecVirtual, bits int) {
			if bits == v.bits {
				v.move(v.shiftedRight(v.bits-8, x), mem(rows, row*v.bytes))
				row++
				return
			}
			low, high := v.zipBytes(x, x)
			widen(low, 2*bits)
			widen(high, 2*bits)
		}
		for _, x := range xs {
			widen(x, 8)
		}
		ADDQ(I8(sector), llrs)
		ADDQ(I32(sector*v.bytes), rows)
	})
	leave()
}

// gatherBytes looks up in each sector of the table in turn. A shuffle gives zero
// for an index that is out of its range, so the results can be summed.
func gatherBytes(v isa) {
	function("gatherBytes"+v.name, "func(dst *int8, points *byte, count int, table *int8, n int)",
		"gatherBytes"+v.name+" sets dst[i] to table[points[i]], for a multiple of four vectors and a table of whole sectors.")
	const together = 4
	dst, points, table, n := param("dst"), param("points"), param("table"), param("n")
	step, pastSector := v.words(0x1010101010101010), v.words(0x7070707070707070)
	countDown("vectors", param("count"), together*v.bytes, func() {
		indexes := v.loadAll(mem(points, 0), together)
		found := make([]VecVirtual, together)
		for i := range found {
			found[i] = v.zero()
		}
		offset := zero()
		countUp("sector", offset, n, sector, func() {
			entries := v.everySector(indexed(table, offset, 0))
			for i, index := range indexes {
				x := index
				if v != neon { // x86 goes by the top bit alone
					x = v.vector()
					VPADDUSB(pastSector, index, x)
				}
				entry := v.vector()
				VPSHUFB(x, entries, entry)
				v.add(found[i], entry)
				VPSUBB(step, index, index)
			}
		})
		v.storeAll(found, mem(dst, 0))
		ADDQ(I32(together*v.bytes), points)
		ADDQ(I32(together*v.bytes), dst)
	})
	leave()
}
