package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The kernels of ../tiled.go.

const (
	tileStrip = 256 // eight of AVX2's registers hold the running sum
	tileLead  = 12  // list entries to prefetch ahead, which keeps 60 lines in flight
)

// sumTile is the sorted method on a tile. In Gray code order, the query whose bit changes
// at a rank is the lowest set bit of that rank. After the last, the top query's bit turns off.
//
// fillTile does the same from the rows themselves, and copies each to the tile as it passes.
func sumTile(v isa, name string) {
	function(name+v.name, "func(sums, tile *byte, list, ends *uint16, patterns int, rows, ahead *byte, stride, pace int)",
		name+v.name+" takes a list of rows, sorted by rank, and where each rank's run ends.",
		"At each rank it prefetches the strips of pace more rows from ahead, for the next tile.")
	tile, list, ends := param("tile"), param("list"), param("ends")
	running := make([]VecVirtual, tileStrip/v.bytes)
	for i := range running {
		running[i] = v.zero()
	}
	entry := func(table, i Register, lead int) GPVirtual {
		x := GP64()
		MOVWLZX(Mem{Base: table, Index: i, Scale: 2, Disp: 2 * lead}, x.As32())
		return x
	}
	turn := func(rank Op) {
		sum := GP64()
		TZCNTQ(rank, sum)
		SHLQ(U8(8), sum)
		ADDQ(paramSlot("sums"), sum)
		for part, x := range running {
			v.move(v.xorOf(mem(sum, part*v.bytes), x), mem(sum, part*v.bytes))
		}
	}
	source := func(row GPVirtual) GPVirtual {
		IMULQ(paramSlot("stride"), row)
		ADDQ(paramSlot("rows"), row)
		return row
	}

	i := zero()
	addRow := func() {
		row := entry(list, i, 0)
		SHLQ(U8(8), row)
		ADDQ(tile, row)
		if name == "sumTile" {
			for part, x := range running {
				v.add(x, mem(row, part*v.bytes))
			}
			return
		}
		prefetchStrip(PREFETCHT0, source(entry(list, i, tileLead)))
		from := source(entry(list, i, 0))
		for part, sum := range running {
			x := v.load(mem(from, part*v.bytes))
			v.move(x, mem(row, part*v.bytes))
			v.add(sum, x)
		}
	}

	// Rank 0 is the rows that no query wants. They cancel, since each query turns on and off after them.
	rank, ahead := zero(), param("ahead")
	if name == "sumTile" {
		MOVQ(entry(ends, rank, 0), i)
	} else {
		countUp("row", i, entry(ends, rank, 0), 1, addRow)
	}
	ADDQ(I8(1), rank)
	countUp("rank", rank, paramSlot("patterns"), 1, func() {
		turn(rank)
		countUp("ahead", zero(), paramSlot("pace"), 1, func() {
			prefetchStrip(PREFETCHT1, ahead)
			ADDQ(paramSlot("stride"), ahead)
		})
		countUp("row", i, entry(ends, rank, 0), 1, addRow)
	})
	SHRQ(U8(1), rank)
	turn(rank)
	leave()
}

func prefetchStrip(prefetch func(Op), row Register) {
	for offset := 0; offset < tileStrip; offset += line {
		prefetch(mem(row, offset))
	}
	prefetch(mem(row, tileStrip-1)) // a strip that is not aligned touches one line more
}
