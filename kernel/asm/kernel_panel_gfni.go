package main

import (
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// The panel method (see ../panel.go) with GFNI.
//
// VGF2P8AFFINEQB multiplies every byte of a vector by an 8×8 bit matrix, held in a
// word whose last byte is the matrix's first row:
//
//	bit q of the product = parity(byte 7-q of the matrix & the byte)
//
// Let the matrix be the selectors of eight queries for eight rows of b, and the byte
// one column of those rows. Then bit q is what those rows add to query q in that
// column. With three in place of eight:
//
//	           matrix      byte         product
//	query 0    1 1 0       1  row 0     0  query 0: rows 0 and 1
//	query 1    0 1 0   ×   1  row 1  =  1  query 1: row 1
//	query 2    1 0 1       0  row 2     1  query 2: rows 0 and 2
//
// So one instruction applies eight rows to eight queries, in 64 columns. But a byte
// of b is eight columns of one row, and must first be packed into one column of
// eight rows. That takes two steps. wordsFromRows gathers in one word the same
// byte of each of eight rows, and transposeWords transposes that word:
//
//	                byte 0     byte 1     ...  byte 7      bit i of a byte
//	gathered        row 7      row 6           row 0       column i
//	packed          column 7   column 6        column 0    row i
//	multiplied      column 7   column 6        column 0    query i
//	finished        query 0    query 1         query 7     column i
//
// The sums stay in the multiplied form over all the panels. Only at the end does
// finishSums transpose them again and undo the gathering. Selectors need only be
// gathered, since that puts query 0 last, where the instruction wants it.

// The instruction also does the transposing, with the word as its matrix. A byte
// with only bit k set picks out bit k of each of the word's bytes, last byte first.
// Packing takes the columns backwards so that finishing, which reverses them again,
// leaves them in order.
const (
	unitBytes         = 0x8040201008040201 // byte k picks bit k
	reversedUnitBytes = 0x0102040810204080 // byte k picks bit 7-k
)

const (
	affineRows    = 128 // so that a packed strip takes 8 KiB
	affineQueries = 16
	affinePauses  = 2

	// A strip is one line wide. Each group of eight rows packs into eight vectors,
	// of 64 columns each.
	affineGroups     = affineRows / 8
	packedStripBytes = affineGroups * 8 * line
)

// affinePanels emits the panel kernel, and the functions that come before and after it.
func affinePanels(v isa) {
	var packed Register // the packed strip in use
	pack := func(work, offset Register) {
		packed = packStrips(v, work, offset)
	}
	multiply := func(_, sums, selectors Register, prefetchSome func()) {
		multiplyPacked(v, packed, sums, selectors, prefetchSome)
	}
	panelKernel(v, affineRows, line, affineQueries, 2*packedStripBytes, pack, multiply)

	inPlace(v, "prepareSelectors", "turns each eight queries into 8×8 matrices", v.wordsFromRows)
	inPlace(v, "finishSums", "turns the sums of each eight queries back into rows", func(xs []VecVirtual) []VecVirtual {
		return v.rowsFromWords(v.transposeWords(xs, v.words(unitBytes)))
	})
}

// packStrips returns the address of the packed form of the strip at offset.
//
// A strip of even number is packed together with the next, into the two halves of
// work. Where a stride is near a power of two, the rows share a cache set, and a
// line that both strips touch would not last from one to the other.
func packStrips(v isa, work, offset Register) Register {
	packed := GP64()
	done, even := newLabel("packed"), newLabel("first")

	// The strip's number is offset/line, rounded up since the last may have been moved back.
	LEAQ(mem(offset, line-1), packed)
	ANDQ(I8(line), packed) // the lowest bit of that number
	JEQ(even)
	LEAQ(mem(work, packedStripBytes), packed)
	JMP(done)

	place(even)
	second := addressOf(mem(offset, line))
	CMPQ(second, paramSlot("last"))
	CMOVQGT(paramSlot("last"), second)
	ADDQ(paramSlot("base"), second)
	first := addressOf(indexed(param("base"), offset, 0))
	rows := newEightRows(param("stride"))
	to := copyOf(work)
	units := v.words(reversedUnitBytes)
	countDown("group", copyOf(U32(affineGroups)), 1, func() {
		alone := newLabel("alone")
		packGroup(v, mem(to, 0), first, rows, units)
		CMPQ(paramSlot("strips"), I8(1)) // the strips that are left, with this one
		JE(alone)
		packGroup(v, mem(to, packedStripBytes), second, rows, units)
		place(alone)
		ADDQ(I32(8*line), to)
	})
	MOVQ(work, packed)
	place(done)
	return packed
}

// packGroup packs a line of each of eight rows, and moves from on to the next eight.
func packGroup(v isa, to Mem, from Register, rows eightRows, units VecVirtual) {
	v.eachPart(func(offset int) {
		xs := make([]VecVirtual, 8)
		for i := range xs {
			xs[i] = v.load(rows.at(from, i).Offset(offset))
		}
		for i, x := range v.transposeWords(v.wordsFromRows(xs), units) {
			v.move(x, to.Offset(i*line+offset))
		}
	})
	rows.skip(from, 8)
}

// multiplyPacked adds a packed strip to the sums of 16 queries: two sets of eight, with
// eight lines each. As many of those as fit stay in registers, while it goes through the
// groups of rows. It takes them in pairs, since AVX-512 can add two products at once.
//
// Every shuffle stays within 16 bytes, so half a line is a strip of its own to AVX2.
func multiplyPacked(v isa, packed, sums, selectors Register, prefetchSome func()) {
	const pairs, sets = affineGroups / 2, affineQueries / 8
	lines := 8 * v.bytes / line // of each set, at a time
	turns := 8 / lines * line / v.bytes * pairs
	turn := 0
	v.eachPart(func(offset int) {
		for first := 0; first < 8; first += lines {
			sumAt := func(i int) Mem { return mem(sums, (i/lines*8+first+i%lines)*line+offset) }
			sum := make([]VecVirtual, sets*lines)
			for i := range sum {
				sum[i] = v.load(sumAt(i))
			}
			for pair := range pairs {
				if turn%(turns/affinePauses) == 0 {
					prefetchSome()
				}
				for i := 0; i < 2 && turn < pairs; i++ { // the sums for two steps later, which may have been evicted to L3
					PREFETCHT0(mem(sums, (2*affineQueries+2*pair+i)*line))
				}
				turn++
				matrices := v.loadMatrices(selectors, pair)
				for j := range lines {
					a := v.load(mem(packed, (16*pair+first+j)*line+offset))
					b := v.load(mem(packed, (16*pair+8+first+j)*line+offset))
					for set, m := range matrices {
						v.add(sum[set*lines+j], v.affine(m[0], a), v.affine(m[1], b))
					}
				}
			}
			for i, x := range sum {
				v.move(x, sumAt(i))
			}
		}
	})
}

// loadMatrices returns, for each set of queries, the matrices of a pair of groups. The panel's
// 16 bytes of selectors are one sector. wordsFromRows has put the matrix for group
// 2·pair + i in word i of that sector, in the set's line pair.
func (v isa) loadMatrices(selectors Register, pair int) (matrices [affineQueries / 8][2]VecVirtual) {
	for set := range matrices {
		for i := range 2 {
			matrices[set][i] = v.vector()
			VPBROADCASTQ(mem(selectors, (8*set+pair)*line+8*i), matrices[set][i])
		}
	}
	return matrices
}

// inPlace emits a function that changes a buffer eight lines at a time.
func inPlace(v isa, name, doc string, change func([]VecVirtual) []VecVirtual) {
	function(name+v.name, "func(p *byte, n int)", name+v.name+" "+doc+".")
	p := param("p")
	countDown("group", param("n"), 8*line, func() {
		v.eachPart(func(offset int) {
			xs := make([]VecVirtual, 8)
			for i := range xs {
				xs[i] = v.load(mem(p, i*line+offset))
			}
			for i, x := range change(xs) {
				v.move(x, mem(p, i*line+offset))
			}
		})
		ADDQ(I32(8*line), p)
	})
	leave()
}

// wordsFromRows gathers each byte column of eight rows in a word, last row first.
// Column 16·s + 2·j + i lands in word i of sector s of vector j.
func (v isa) wordsFromRows(rows []VecVirtual) []VecVirtual {
	slices.Reverse(rows)
	return v.interleave(rows, 3)
}

// rowsFromWords undoes wordsFromRows, for words that have their first row first.
func (v isa) rowsFromWords(words []VecVirtual) []VecVirtual { return v.interleave(words, 4) }

// interleave shuffles the bytes of eight vectors, within their sectors. Three
// bits name a byte's vector and four its place in the sector, and a round rotates
// those seven to the left. For row r and byte column c:
//
//	                vector      place
//	at first        r2 r1 r0    c3 c2 c1 c0
//	after 1 round   r1 r0 c3    c2 c1 c0 r2
//	after 3         c3 c2 c1    c0 r2 r1 r0    a word is one column of all the rows
//	after 3+4       r2 r1 r0    c3 c2 c1 c0
func (v isa) interleave(xs []VecVirtual, rounds int) []VecVirtual {
	for range rounds {
		var next []VecVirtual
		for i := range 4 {
			low, high := v.zipBytes(xs[i], xs[i+4])
			next = append(next, low, high)
		}
		xs = next
	}
	return xs
}

// transposeWords transposes the 8×8 bits of every word, in the order that units gives.
func (v isa) transposeWords(xs []VecVirtual, units VecVirtual) []VecVirtual {
	for i, x := range xs {
		xs[i] = v.affine(x, units)
	}
	return xs
}

// affine multiplies each of the bytes by the word of matrix that lies beside it.
func (v isa) affine(matrix, bytes VecVirtual) VecVirtual {
	product := v.vector()
	VGF2P8AFFINEQB(U8(0), matrix, bytes, product)
	return product
}
