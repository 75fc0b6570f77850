package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// rmfast/internal/rm/majority.go explains majority logic, its folds and its voters.

// A poll counts the votes for several monomials of one degree at once. Every
// 64-bit lane gets the same word, and folds it along its own monomial's variables.
// A table has a vector for each step. For the first four monomials of degree 2:
//
//	lane         z1z2       z1z3       z2z3       z1z4
//	voters       ...1111    ...0505    ...0303    ...0055    in hexadecimal
//	shifts[0]    1          1          2          1
//	shifts[1]    2          4          4          8
type poll struct {
	v      isa
	shifts []Mem // by variable, then lane
	voters Mem
	ones   VecVirtual // each lane's votes for 1 so far
}

// newPolls covers a field, for words of which the first 2^variables bits count.
func newPolls(v isa, f field, variables int) (polls []*poll) {
	lanes := v.bytes / 8
	for monomials := range slices.Chunk(f.monomials, lanes) {
		name := fmt.Sprintf("poll%s_%d_%d", v.name, variables, monomials[0])
		table := constant(name, pollTable(monomials, f.degree(), lanes, variables)...)
		p := &poll{v: v, voters: table}
		for i := range f.degree() {
			p.shifts = append(p.shifts, table.Offset((i+1)*v.bytes))
		}
		polls = append(polls, p)
	}
	return polls
}

// pollTable returns a row of voters and degree rows of shifts. Spare lanes have no voters.
func pollTable(monomials []int, degree, lanes, variables int) []uint64 {
	table := make([]uint64, (1+degree)*lanes)
	for lane, x := range monomials {
		voters := ^uint64(0) >> (64 - 1<<variables)
		row := 1
		for distance := 1; distance <= x; distance *= 2 {
			if x&distance == 0 {
				continue
			}
			voters &= lowerBlocks(distance) // the points where this variable is 0
			table[row*lanes+lane] = uint64(distance)
			row++
		}
		table[lane] = voters
	}
	return table
}

// count adds the votes of a word that is in every lane.
func (p *poll) count(word VecVirtual) {
	for _, shift := range p.shifts {
		t := p.v.vector()
		VPSRLVQ(shift, word, t)
		word = p.v.xorOf(t, word)
	}
	ones := popCount(p.v, p.v.andOf(p.voters, word))
	if p.ones == nil {
		p.ones = ones
	} else {
		VPADDQ(ones, p.ones, p.ones)
	}
}

// popCount counts the bits of each 64-bit lane, in place.
func popCount(v isa, x VecVirtual) VecVirtual {
	if v == avx512 {
		VPOPCNTQ(x, x)
		return x
	}
	// AVX2 has no such instruction, so look up each nibble in a table of 16 bytes.
	const low, high = 0x0302020102010100, 0x0403030203020201
	table := v.load(constant("nibbleCounts", low, high, low, high))
	nibbles := everyWord(lowerBlocks(4))
	upper := YMM()
	VPSRLW(U8(4), x, upper)
	VPSHUFB(v.andOf(nibbles, upper), table, upper)
	VPSHUFB(v.andOf(nibbles, x), table, x)
	VPADDB(upper, x, x)
	VPSADBW(everyWord(0), x, x) // sums the eight bytes of each lane
	return x
}

// results returns a bit for each monomial: whether its ones are more than half.
func results(polls []*poll, half Op) (contents GPVirtual) {
	for i, p := range polls {
		won := GP64()
		if p.v == avx512 {
			mask := K()
			VPCMPGTQ(half, p.ones, mask)
			KMOVB(mask, won.As32())
		} else {
			VPCMPGTQ(half, p.ones, p.ones)
			VMOVMSKPD(p.ones, won.As32())
		}
		if i == 0 {
			contents = won
			continue
		}
		SHLQ(U8(i*p.v.bytes/8), won)
		ORQ(won, contents)
	}
	return contents
}

// decodeShort is all of Decode for a short code. For a word that is not near a codeword, it runs
// majority logic with the word and the message in general registers. For each length it
// emits the degrees from the highest down, and an order enters at its own:
//
//	r = m-3  ->  vote on degree m-3, and subtract it
//	             ...
//	r = 1    ->  vote on degree 1, and subtract it
//	r = 0    ->  find the constant and the distance
//	             store as many bytes as a message of order r has
func decodeShort(v isa) {
	function("decodeShort"+v.name, "func(msg, word *byte, r, m int) int",
		"decodeShort"+v.name+" is Decode for a short code.")
	cases(param("m"), downFrom(maxShortM, minShortM), func(m int) {
		vote := newLabel("vote")
		alignedPool.base = nil // the previous case's register is not set here
		decodeNearShort(m, vote)

		place(vote)
		v.alignConstants()
		word := param("word")
		msg := newMessage(m)
		rest := make([]GPVirtual, wordsIn(m))
		for i := range rest {
			rest[i] = loadBytes(mem(word, 8*i), min(1<<m/8, 8))
		}

		starts := jumpToOrder(m - 3)
		for degree := m - 3; degree > 0; degree-- {
			place(starts[degree])
			findDegree(v, m, degree, rest, msg)
		}
		place(starts[0])
		distance := findConstant(m, rest, msg)

		Store(distance, ReturnIndex(0))
		cases(paramSlot("r"), downFrom(m-3, 0), func(r int) {
			msg.store(m, r)
			leave()
		})
	})
}

// jumpToOrder returns a label for each degree up to top, and jumps to that of the
// parameter r. For top itself it falls through.
func jumpToOrder(top int) []LabelRef {
	starts := make([]LabelRef, top+1)
	for degree := range starts {
		starts[degree] = newLabel("degree")
		if degree < top {
			CMPQ(paramSlot("r"), I8(degree))
			JE(starts[degree])
		}
	}
	return starts
}

// findDegree votes on one degree's fields and subtracts them from rest.
func findDegree(v isa, m, degree int, rest []GPVirtual, msg message) {
	words := make([]VecVirtual, len(rest))
	for i := range rest {
		words[i] = v.broadcast(rest[i])
	}
	voters := uint64(1) << (m - degree)
	all, _ := fields(m, degree)
	for _, f := range all {
		polls := newPolls(v, f, min(m, 6))
		for i := range words {
			if i&f.word != 0 { // it is folded into a lower word
				continue
			}
			folded := foldAcross(v, words, i, f.word)
			for _, p := range polls {
				p.count(folded)
			}
		}
		contents := results(polls, everyWord(voters/2))

		// The field is zero except in the words where its variables past the sixth are all 1.
		value := fieldValue(f, contents)
		for i := range rest {
			if i&f.word == f.word {
				XORQ(value, rest[i])
			}
		}
		msg.put(f, contents)
	}
}

// foldAcross sums word i and those whose indexes differ from it only in the given variables.
func foldAcross(v isa, words []VecVirtual, i, variables int) VecVirtual {
	folded := words[i]
	for j := range words {
		if j != i && j&^variables == i {
			folded = v.xorOf(words[j], folded)
		}
	}
	return folded
}

// findConstant finishes a word that is a constant plus its errors. The commoner
// bit is the constant, and the count of the other is the distance.
func findConstant(m int, rest []GPVirtual, msg message) (distance GPVirtual) {
	ones := countOnes(rest, m)
	zeros := copyOf(U32(1 << m))
	SUBQ(ones, zeros)
	CMPQ(zeros, ones)    // sets the carry if the ones win
	CMOVQCS(zeros, ones) // the lesser count
	ADCQ(I8(0), msg[0])  // the carry becomes bit 0 of the message
	return ones
}

// fieldValue is the Go method field.value.
func fieldValue(f field, contents GPVirtual) GPVirtual {
	const tableBytes = 256 * 8 // of fieldValues[d][i]
	table := goVariable("fieldValues")
	value := zero()
	for i := 0; 8*i < len(f.monomials); i++ {
		index := GP64() // byte i of contents
		RORXL(U8(8*i), contents.As32(), index.As32())
		MOVBLZX(index.As8(), index.As32())
		XORQ(Mem{Base: table, Index: index, Scale: 8, Disp: (fieldBytes*f.degree() + i) * tableBytes}, value)
	}
	return value
}

// countOnes counts the first 2^m bits of the words, which it destroys.
func countOnes(words []GPVirtual, m int) GPVirtual {
	if m < 6 {
		SHLQ(U8(64-1<<m), words[0])
	}
	for i, w := range words {
		POPCNTQ(w, w)
		if i > 0 {
			ADDQ(w, words[0])
		}
	}
	return words[0]
}
