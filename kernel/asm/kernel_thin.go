package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// These are the kernels for a b with narrow rows. ../masks.go, ../nibbles.go and ../dots.go
// draw their data.

const (
	thinStreams = 4    // streams that are read side by side
	thinLead    = 1024 // how many bytes ahead each stream is prefetched
	nibbleStrip = 32
)

// maskStreams adds the selected bytes of four streams to the sums, one phase after another.
// The avx512 back end uses the AVX2 version, because wider vectors are slower here.
func maskStreams(v isa) {
	function("maskStreams"+v.name, "func(sums, phases *byte, count int, rows *byte, rowsApart int, query *byte, queryApart, periodBytes, periods int)",
		"maskStreams"+v.name+" takes a number of periods, each of count phases and of periodBytes of the query.")
	rows, query := param("rows"), param("query")
	rowStreams, queryStreams := newFourRows(param("rowsApart")), newFourRows(param("queryApart"))
	countDown("period", paramSlot("periods"), 1, func() {
		sums, phase := param("sums"), param("phases")
		countDown("phase", param("count"), 1, func() {
			whichByte, whichBit := v.load(mem(phase, 0)), v.load(mem(phase, line))
			selectors := copyOf(mem(phase, 2*line))
			ADDQ(query, selectors)
			var terms []Op
			for stream := range thinStreams {
				bits := v.vector()
				VPBROADCASTQ(queryStreams.at(selectors, stream), bits)
				VPSHUFB(whichByte, bits, bits)
				terms = append(terms, v.selectBytes(rowStreams.at(rows, stream), bits, whichBit))
			}
			prefetchStreams(rowStreams, rows)
			sum := v.load(mem(sums, 0))
			v.add(sum, terms...)
			v.move(sum, mem(sums, 0))
			ADDQ(I8(v.bytes), sums)
			ADDQ(I8(v.bytes), rows)
			ADDQ(I32(3*line), phase)
		})
		ADDQ(paramSlot("periodBytes"), query)
	})
	leave()
}

func prefetchStreams(streams eightRows, first Register) {
	for stream := range thinStreams {
		PREFETCHT0(streams.at(first, stream).Offset(thinLead))
	}
}

// selectBytes loads the bytes for which bits has its whichBit set, and zeros for the others.
func (v isa) selectBytes(from Mem, bits, whichBit VecVirtual) VecVirtual {
	VPAND(whichBit, bits, bits)
	VPCMPEQB(whichBit, bits, bits)
	return v.andOf(from, bits)
}

// newFourRows addresses four rows, a stride apart.
func newFourRows(stride Register) eightRows {
	return eightRows{stride: stride, three: addressOf(Mem{Base: stride, Index: stride, Scale: 2})}
}

func tabulateNibbles(v isa) {
	function("tabulateNibbles"+v.name, "func(tables, rows *byte, stride, count int)",
		"tabulateNibbles"+v.name+" makes count tables, each of the 16 sums of four rows.")
	table, from, rows := param("tables"), param("rows"), newFourRows(param("stride"))
	countDown("table", param("count"), 1, func() {
		for offset := 0; offset < nibbleStrip; offset += v.bytes {
			var four [4]VecVirtual
			for i := range four {
				four[i] = v.load(rows.at(from, i).Offset(offset))
			}
			storeSixteenSums(v, mem(table, offset), nibbleStrip, four)
		}
		rows.skip(from, 4)
		ADDQ(I32(16*nibbleStrip), table)
	})
	leave()
}

func lookUpNibbles(v isa) {
	function("lookUpNibbles"+v.name, "func(sums *byte, sumsApart int, selectors *byte, selectorsApart, queries int, tables *byte, n int, keep uint64)",
		"lookUpNibbles"+v.name+" adds two entries for each of n bytes of selectors, to the bits of each sum that keep has.")
	const tableBytes = 16 * nibbleStrip
	sums, selectors, keep := param("sums"), param("selectors"), v.broadcast(param("keep"))
	countDown("query", param("queries"), 1, func() {
		var sum []VecVirtual
		for offset := 0; offset < nibbleStrip; offset += v.bytes {
			sum = append(sum, v.andOf(mem(sums, offset), keep))
		}
		table, i := param("tables"), zero()
		for _, size := range []int{4, 1} {
			countUp("selectors", i, addressOf(mem(param("n"), 1-size)), size, func() {
				selected := GP64()
				if size == 4 {
					MOVL(indexed(selectors, i, 0), selected.As32())
				} else {
					MOVBLZX(indexed(selectors, i, 0), selected.As32())
				}
				for nibble := 0; nibble < 2*size; nibble += 2 {
					low, high := entryOffset(selected, nibble, nibbleStrip), entryOffset(selected, nibble+1, nibbleStrip)
					for part, x := range sum {
						offset := nibble*tableBytes + part*v.bytes
						v.add(x, v.xorOf(indexed(table, high, offset+tableBytes), v.load(indexed(table, low, offset))))
					}
				}
				ADDQ(I32(2*size*tableBytes), table)
			})
		}
		v.storeAll(sum, mem(sums, 0))
		ADDQ(paramSlot("sumsApart"), sums)
		ADDQ(paramSlot("selectorsApart"), selectors)
	})
	leave()
}

// dotFours multiplies four rows at a time by one column. The last vector of a row is moved
// back to end with the row. The column has a matching last vector, with zeros where the two
// loads overlap.
func dotFours(v isa) {
	function("dotFours"+v.name, "func(words *uint64, rows *byte, stride, apart, count int, column *byte, n int)",
		"dotFours"+v.name+" writes, for each of count fours, a word with the parity of each product.")
	words, first, column := param("words"), param("rows"), param("column")
	rows, last := newFourRows(param("apart")), addressOf(mem(param("n"), -v.bytes))
	countDown("four", param("count"), 1, func() {
		sums := []VecVirtual{v.zero(), v.zero(), v.zero(), v.zero()}
		from, i := copyOf(first), zero()
		addVector := func() {
			prefetchStreams(rows, from)
			x := v.load(indexed(column, i, 0))
			for row, sum := range sums {
				v.addProduct(sum, rows.at(from, row), x)
			}
		}
		countUp("vector", i, last, v.bytes, func() {
			addVector()
			ADDQ(I8(v.bytes), from)
		})
		LEAQ(indexed(first, last, 0), from)
		addVector()
		for pair := range 2 {
			low, high := v.vector(), v.vector()
			VPUNPCKLQDQ(sums[2*pair+1], sums[2*pair], low)
			VPUNPCKHQDQ(sums[2*pair+1], sums[2*pair], high)
			VMOVDQU(v.foldSectors(v.xorOf(low, high)), mem(words, sector*pair))
		}
		ADDQ(I8(2*sector), words)
		ADDQ(paramSlot("stride"), first)
	})
	leave()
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
