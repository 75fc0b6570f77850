package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The panel method (see ../panel.go) with byte shuffles.
//
// VPSHUFB looks up every byte of a vector in a table of 16 bytes. Let the index be one
// column of a group of four rows, as a nibble. Let bit q of the entry be what that column
// adds to query q. Then one shuffle and one XOR apply four rows to a set of eight queries.
//
// A row's pattern is a byte with bit q set if query q selects the row. The table holds the 16
// sums of the group's patterns. With two rows and three queries:
//
//	         row 0  row 1       index      00   01          10          11
//	query 0    1      0         query 0    0    1           0           1
//	query 1    1      1         query 1    0    1           1           0
//	query 2    0      1         query 2    0    0           1           1
//	        pattern pattern                     pattern 0   pattern 1   their sum
//
// But a byte of b is eight columns of one row. So a line of each of the four rows is first
// packed into eight lines of nibbles. No bit leaves its place in the line, byte i:
//
//	              line j holds            bit k of its byte i is
//	in b          row j                   column 8i+k
//	packed        the columns 8i+j        row k, for k below 4
//	looked up     the columns 8i+j        query k
//	finished      query j                 column 8i+k
//
// The sums stay in the looked-up form over all the panels, and finishSums transposes them
// at the end. prepareSelectors does the same to a set's selectors, which leaves the pattern
// of row 8i+j in byte i of line j.

const (
	shuffleRows    = 32 // a set's patterns are 4 bytes of each line, and a packed strip takes 4 KiB
	shuffleQueries = 8  // a set

	// Where a stride is near a power of two, the rows share a cache set, and a line that two
	// strips touch would not last from one to the other. So several are packed together.
	stripsAtOnce = 4

	panelQueries = 512 // the tables for so many take 8 KiB

	shuffleGroups    = shuffleRows / 4
	packedGroupBytes = 8 * line
	nibbleStripBytes = shuffleGroups * packedGroupBytes
	setTableBytes    = shuffleGroups * sector
	setSumBytes      = shuffleQueries * line
)

// shufflePanels emits the panel kernel, and the functions that come before and after it.
func shufflePanels(v isa) {
	function("addPanel"+v.name, panelSignature, "addPanel"+v.name+" takes the fields of a panel. It needs no lead or pace.")
	const packedBytes = stripsAtOnce * nibbleStripBytes
	packed := alignedLocal(packedBytes + panelQueries/shuffleQueries*setTableBytes)
	tables := mem(packed, packedBytes)
	tabulatePatterns(v, addressOf(tables))

	stride := param("stride")
	rows := eightRows{stride: stride, three: addressOf(Mem{Base: stride, Index: stride, Scale: 2})} // only four are used
	prefetchSome := nextPanelPrefetcher(rows)
	offset := zero()
	countDown("strips", paramSlot("strips"), stripsAtOnce, func() {
		end := copyOf(U32(stripsAtOnce))
		CMPQ(end, paramSlot("strips"))
		CMOVQGT(paramSlot("strips"), end)
		IMUL3Q(U32(line), end, end)
		ADDQ(offset, end)
		packNibbleStrips(v, packed, offset, end, rows, prefetchSome)

		strip, sums := copyOf(packed), param("sums")
		countUp("strip", offset, end, line, func() {
			lookUpAllSets(v, sums, addressOf(tables), strip)
			ADDQ(I32(nibbleStripBytes), strip)
		})
		MOVQ(sums, paramSlot("sums")) // packing needs every register
	})
	leave()

	transpose := func(xs []VecVirtual) []VecVirtual {
		for stage, mask := range v.blockMasks() {
			v.swapBlocks(xs, 1<<stage, mask)
		}
		return xs
	}
	inPlace(v, "prepareSelectors", "turns each eight queries into the patterns of the rows", transpose)
	inPlace(v, "finishSums", "turns the sums of each eight queries back into rows", transpose)
}

// tabulatePatterns writes the table of each group, for one set after another. It makes four
// tables at once. Word i of one vector holds the first half of table i, which lacks the group's
// last row. Adding that row's pattern gives the second halves.
func tabulatePatterns(v isa, tables Register) {
	var spreads [4]VecVirtual
	for row := range spreads {
		spreads[row] = v.load(entriesWithRow(row))
	}
	patterns := param("selectors")
	countDown("set", param("queries"), shuffleQueries, func() {
		// Byte i of lines 0 to 3 belongs to group 2i, and of lines 4 to 7 to group 2i+1.
		for odd := range 2 {
			var terms [4]VecVirtual
			for row := range terms {
				fourPatterns := v.vector()
				VPBROADCASTD(mem(patterns, (4*odd+row)*line), fourPatterns)
				terms[row] = v.lookUp(fourPatterns, spreads[row])
			}
			firstHalves := v.xorOf(v.xorOf(terms[0], terms[1]), terms[2])
			secondHalves := v.xorOf(firstHalves, terms[3])
			for i, join := range []instruction{VPUNPCKLQDQ, VPUNPCKHQDQ} {
				twoTables := v.vector()
				join(secondHalves, firstHalves, twoTables)
				v.move(twoTables, mem(tables, tableOffset(2*i+odd)))
			}
		}
		ADDQ(I32(shuffleQueries*line), patterns)
		ADDQ(I32(setTableBytes), tables)
	})
}

// tableOffset returns where a group's table lies among those of a set. The order is 0, 4, 1, 5 ...
func tableOffset(group int) int { return (group%4*2 + group/4) * sector }

// entriesWithRow returns a shuffle that copies byte i to those entries in word i whose index
// includes the row, and clears the others. The last row is in every entry of a second half.
func entriesWithRow(row int) Mem {
	const cleared = 0x80
	var words [4]uint64
	for i := range words {
		for entry := range 8 {
			source := cleared
			if (8+entry)>>row&1 != 0 {
				source = i
			}
			words[i] |= uint64(source) << (8 * entry)
		}
	}
	return constant(fmt.Sprint("entriesWithRow", row), words[:]...)
}

// nextPanelPrefetcher returns a function that prefetches four lines of the next panel. One call
// for each group of each strip covers that panel. It goes along four rows from end to end
// before it starts the next four, because memory delivers long runs fastest.
func nextPanelPrefetcher(rows eightRows) (prefetchSome func()) {
	group := GP64()
	IMUL3Q(U32(shuffleRows), rows.stride, group)
	ADDQ(paramSlot("base"), group)
	offset := zero()
	prefetchLines := func(displacement int) {
		at := addressOf(indexed(group, offset, displacement))
		for row := range 4 {
			PREFETCHT0(rows.at(at, row))
		}
	}
	return func() {
		sameRows := newLabel("sameRows")
		prefetchLines(0)
		CMPQ(offset, paramSlot("last"))
		JL(sameRows)
		prefetchLines(line - 1) // a row that is not aligned touches one line more
		rows.skip(group, 4)
		MOVQ(I32(-line), offset)
		place(sameRows)
		ADDQ(I8(line), offset)
	}
}

// packNibbleStrips packs the strips from offset first up to end, one group of rows after another.
func packNibbleStrips(v isa, packed, first, end Register, rows eightRows, prefetchSome func()) {
	masks := v.blockMasks()
	group := param("base")
	groupPacked := copyOf(packed)
	countDown("group", copyOf(U32(shuffleGroups)), 1, func() {
		to, offset := copyOf(groupPacked), copyOf(first)
		countUp("pack", offset, end, line, func() {
			prefetchSome()
			from := copyOf(offset)
			CMPQ(from, paramSlot("last"))
			CMOVQGT(paramSlot("last"), from) // the last strip is moved back to end with the row
			ADDQ(group, from)
			packNibbles(v, to, from, rows, masks)
			ADDQ(I32(nibbleStripBytes), to)
		})
		rows.skip(group, 4)
		ADDQ(I32(packedGroupBytes), groupPacked)
	})
}

// packNibbles packs a line of each of four rows. Two rounds of swaps transpose each 4×4 square
// of bits, which leaves column j in the low nibbles of row j, and column j+4 in its high nibbles.
func packNibbles(v isa, to, from Register, rows eightRows, masks []VecVirtual) {
	var xs []VecVirtual
	var places []Mem
	v.eachPart(func(offset int) {
		for row := range 4 {
			xs = append(xs, v.load(rows.at(from, row).Offset(offset)))
			places = append(places, mem(to, row*line+offset))
		}
	})
	v.swapBlocks(xs, 1, masks[0])
	v.swapBlocks(xs, 2, masks[1])
	lowNibbles := masks[2]
	for i, x := range xs {
		v.move(v.andOf(lowNibbles, x), places[i])
		VPSRLW(U8(4), x, x)
	}
	for i, x := range xs {
		v.move(v.andOf(lowNibbles, x), places[i].Offset(4*line))
	}
}

// lookUpAllSets adds a packed strip to the sums of every query, and moves sums past them.
// It takes two sets at a time while it can, since they share the loads of the nibbles.
func lookUpAllSets(v isa, sums, tables, packed Register) {
	queries := param("queries")
	for sets := 2; sets >= 1; sets-- {
		top, done := newLabel("sets"), newLabel("fewer")
		place(top)
		CMPQ(queries, I8(sets*shuffleQueries))
		JL(done)
		lookUpSets(v, sets, copyOf(sums), tables, copyOf(packed))
		ADDQ(I32(sets*setSumBytes), sums)
		ADDQ(I32(sets*setTableBytes), tables)
		SUBQ(I8(sets*shuffleQueries), queries)
		JMP(top)
		place(done)
	}
}

// lookUpSets keeps eight vectors of sums in registers, while it goes through the groups.
func lookUpSets(v isa, sets int, sums, tables, nibbles Register) {
	vectors := 8 / sets // of each set
	countDown("columns", copyOf(U32(setSumBytes)), vectors*v.bytes, func() {
		sum := make([][]VecVirtual, sets)
		for set := range sum {
			sum[set] = v.loadAll(mem(sums, set*setSumBytes), vectors)
		}
		for group := range shuffleGroups {
			table := make([]VecVirtual, sets)
			for set := range table {
				table[set] = v.everySector(mem(tables, set*setTableBytes+tableOffset(group)))
			}
			for i := range vectors {
				indexes := v.load(mem(nibbles, group*packedGroupBytes+i*v.bytes))
				for set := range sum {
					v.add(sum[set][i], v.lookUp(table[set], indexes))
				}
			}
		}
		for set := range sum {
			v.storeAll(sum[set], mem(sums, set*setSumBytes))
		}
		ADDQ(I32(vectors*v.bytes), nibbles)
		ADDQ(I32(vectors*v.bytes), sums)
	})
}

// lookUp replaces each index with that byte of the same sector of table.
func (v isa) lookUp(table VecVirtual, indexes Op) VecVirtual {
	entries := v.vector()
	VPSHUFB(indexes, table, entries)
	return entries
}

// blockMasks returns the masks with which swapBlocks moves blocks of 1, 2 and 4 bits.
func (v isa) blockMasks() []VecVirtual {
	return []VecVirtual{v.words(0x5555555555555555), v.words(0x3333333333333333), v.words(0x0f0f0f0f0f0f0f0f)}
}

// swapBlocks is one round of a transposition. For each two vectors that are size apart, it
// exchanges the odd blocks of size bits in the first with the even blocks in the second:
//
//	first     a0 a1 a2 a3    ->    a0 b0 a2 b2
//	second    b0 b1 b2 b3          a1 b1 a3 b3
func (v isa) swapBlocks(xs []VecVirtual, size int, evenBlocks VecVirtual) {
	for i, first := range xs {
		if i&size != 0 {
			continue
		}
		second := xs[i+size]
		difference := v.vector()
		VPSRLW(U8(size), first, difference)
		v.add(difference, second)
		v.and(evenBlocks, difference, difference)
		v.add(second, difference)
		if size == 1 {
			VPADDB(difference, difference, difference) // more ports can add than shift
		} else {
			VPSLLW(U8(size), difference, difference)
		}
		v.add(first, difference)
	}
}
