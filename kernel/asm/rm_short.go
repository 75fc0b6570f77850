package main

import (
	"fmt"
	"math"
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A short codeword has at most 256 bits, so it fits in one vector register, or in
// four general ones. PDEP spreads a field's bits to the places of its monomials,
// and the butterfly turns those coefficients into values. For RM(1,3):
//
//	bit          0    1    2    3    4    5    6    7
//	message      1    z1   z2   z3
//	deposited    1    z1   z2   .    z3   .    .    .
//
// A codeword is decoded by the same steps backwards, with PEXT.

func shortCodes() {
	function("encodeShortAVX2", "func(word, msg *byte, r, m int)",
		"encodeShortAVX2 deposits each field at its monomials with PDEP, and runs the butterfly in one register.")
	cases(param("m"), downFrom(maxShortM, minShortM), encodeShort)

	function("decodeNearShortAVX2", "func(msg, word *byte, r, m int) int",
		"decodeNearShortAVX2 undoes encodeShortAVX2 if word has at most one error, and returns how many it has.",
		"Otherwise it writes nothing, and returns 2.")
	cases(param("m"), downFrom(maxShortM, minShortM), func(m int) { decodeNearShort(m, "") })
}

func encodeShort(m int) {
	msg := param("msg")
	r := param("r")
	words := newMessage(m)
	depositUpToOrder(words, msg, r, m)
	x := joinWords(words)
	butterflyWithin(x, m)

	word := param("word")
	switch m {
	case 8:
		VMOVDQU(x, mem(word, 0))
	case 7:
		VMOVDQU(x.AsX(), mem(word, 0))
	default:
		VMOVQ(x.AsX(), words[0])
		storeBytes(word, words, 1<<m/8)
	}
	leaveShort(m)
}

// depositUpToOrder deposits the fields of each degree in turn, and stops after degree r.
func depositUpToOrder(words []GPVirtual, msg, r Register, m int) {
	done := newLabel("deposited")
	for degree := 0; degree <= m; degree++ {
		// The message may end with this degree, so only size bytes are safe to read.
		all, size := fields(m, degree)
		for _, f := range all {
			deposit(words[f.word], f, msg, size)
		}
		if degree < m {
			CMPQ(r, I8(degree))
			JE(done)
		}
	}
	place(done)
}

// deposit reads a field in as few loads as stay within a message of size bytes.
func deposit(word GPVirtual, f field, msg Register, size int) {
	access := largestAccess(size)
	offset := f.offset
	monomials := f.monomials
	for len(monomials) > 0 {
		start := min(offset/8, size-access) // moved back if the load would pass the end
		skip := offset - 8*start            // the bits that it has before the field
		count := min(len(monomials), 8*access-skip)

		x := loadBytes(mem(msg, start), access)
		if skip > 0 {
			SHRQ(U8(skip), x)
		}
		PDEPQ(wordConstant(maskOf(monomials[:count])), x, x)
		ORQ(x, word)

		offset += count
		monomials = monomials[count:]
	}
}

// joinWords moves one, two or four words into a vector.
func joinWords(words []GPVirtual) VecVirtual {
	x := YMM()
	VMOVQ(words[0], x.AsX())
	if len(words) > 1 {
		VPINSRQ(U8(1), words[1], x.AsX(), x.AsX())
	}
	if len(words) > 2 {
		high := XMM()
		VMOVQ(words[2], high)
		VPINSRQ(U8(1), words[3], high, high)
		VINSERTI128(U8(1), high, x, x)
	}
	return x
}

// splitWords undoes joinWords. It destroys x.
func splitWords(x VecVirtual, count int) []GPVirtual {
	words := make([]GPVirtual, count)
	for i := range words {
		words[i] = GP64()
		if i == 2 { // VPEXTRQ reaches only the lower half
			VEXTRACTI128(U8(1), x, x.AsX())
		}
		VPEXTRQ(U8(i%2), x.AsX(), words[i])
	}
	return words
}

// view gives the part of x that a word with m variables needs.
func view(x VecVirtual, m int) Register {
	if m == 8 {
		return x.AsY()
	}
	return x.AsX()
}

// leaveShort returns. Only the longest codes touch the upper half of a vector.
func leaveShort(m int) {
	if m == 8 {
		VZEROUPPER()
	}
	RET()
}

// butterflyWithin does m stages on the bits of one register. From the fourth
// on, a shift within lanes of the right size needs no mask.
func butterflyWithin(register VecVirtual, m int) {
	x := view(register, m)
	for stage := range m {
		t := view(YMM(), m) // the lower point of each pair, moved to the upper one
		switch stage {
		case 0, 1, 2:
			VPAND(everyWord(lowerBlocks(1<<stage)), x, t)
			VPSLLW(U8(1<<stage), t, t)
		case 3:
			VPSLLW(U8(8), x, t)
		case 4:
			VPSLLD(U8(16), x, t)
		case 5:
			VPSLLQ(U8(32), x, t)
		case 6:
			VPSLLDQ(U8(8), x, t)
		case 7:
			VPERM2I128(U8(0x08), x, x, t) // the lower half moves up, and zeros take its place
		}
		VPXOR(t, x, x)
	}
}

// decodeNearShort follows rmfast/internal/rm/near.go, which explains how the coefficients locate a lone error.
// If vote is not empty, it jumps there with any word that majority logic should have.
func decodeNearShort(m int, vote LabelRef) {
	x := YMM()
	word := param("word")
	r := param("r")
	if m > 6 {
		VMOVDQU(mem(word, 0), view(x, m))
	} else {
		VMOVQ(loadBytes(mem(word, 0), 1<<m/8), x.AsX())
	}
	butterflyWithin(x, m)

	result, _ := ReturnIndex(0).Resolve()
	extract, far := newLabel("extract"), newLabel("far")
	row := copyOf(r)
	SHLQ(U8(5), row) // a row of aboveDegree has 32 bytes
	tooHigh := indexed(addressOf(aboveDegree()), row, 0)
	MOVQ(U32(0), result.Addr)
	VPTEST(tooHigh, view(x, m))
	JE(extract)

	if vote != "" {
		CMPQ(r, I8(1))
		JLE(vote) // which is about as quick for so low an order
	}
	CMPQ(r, I8(m-2))
	JG(far) // such a code corrects nothing
	VPXOR(view(loneError(x, m), m), view(x, m), view(x, m))
	MOVQ(U32(1), result.Addr)
	VPTEST(tooHigh, view(x, m))
	JE(extract)
	if vote != "" {
		CMPQ(r, I8(m-2))
		JL(vote)
	}

	place(far)
	MOVQ(U32(2), result.Addr)
	leaveShort(m)

	place(extract)
	extractUpToOrder(splitWords(x, wordsIn(m)), r, m)
}

// loneError returns the coefficients of the single error that those of degree m-1 in x point to.
func loneError(x VecVirtual, m int) VecVirtual {
	top, last := GP64(), x
	if m == 8 {
		last = YMM()
		VEXTRACTI128(U8(1), x, last.AsX())
	}
	VPEXTRQ(U8(min(wordsIn(m)-1, 1)), last.AsX(), top)
	locators, patterns := lonePatterns(min(m, 6))
	PEXTQ(wordConstant(locators), top, top)
	pattern := YMM()
	entry := Mem{Base: addressOf(patterns), Index: top, Scale: 8}
	if m <= 6 {
		VMOVQ(entry, pattern.AsX())
		return pattern
	}

	// The top bits of the uint64s say which of them have the pattern.
	VPBROADCASTQ(entry, view(pattern, m))
	topBits := GP64()
	VMOVMSKPD(view(x, m), topBits.As32())
	SHLQ(U8(5), topBits)
	VPAND(indexed(addressOf(loneWords(m)), topBits, 0), view(pattern, m), view(pattern, m))
	return pattern
}

// lonePatterns returns a mask of the monomials that lack one of the variables, and a table that
// takes their coefficients to all the coefficients of a single error.
func lonePatterns(variables int) (locators uint64, table Mem) {
	all := 1<<variables - 1
	patterns := make([]uint64, 1<<variables)
	for point := range patterns {
		index := 0
		for i := range variables {
			locators |= 1 << (all &^ (1 << i))
			if point>>i&1 == 0 {
				index |= 1 << (variables - 1 - i) // the monomial that lacks the highest variable comes first
			}
		}
		for x := range 1 << variables {
			if x&point == point {
				patterns[index] |= 1 << x
			}
		}
	}
	return locators, constant(fmt.Sprint("lonePatterns", variables), patterns...)
}

// loneWords has a vector for each value of the top bits of a codeword's uint64s. It marks those
// in which a single error has coefficients. The vector is zero if the parity, the last bit, is even.
func loneWords(m int) Mem {
	words := wordsIn(m)
	last := words - 1
	table := make([]uint64, 4<<words)
	for topBits := 1 << last; topBits < 1<<words; topBits++ {
		errorWord := 0
		for variable := 1; variable < words; variable *= 2 {
			if topBits>>(last&^variable)&1 == 0 {
				errorWord |= variable
			}
		}
		for i := range words {
			if i&errorWord == errorWord {
				table[4*topBits+i] = math.MaxUint64
			}
		}
	}
	return constant(fmt.Sprint("loneWords", m), table...)
}

// extractUpToOrder gathers the fields of each degree in turn. After degree r it
// stores the message and returns.
func extractUpToOrder(words []GPVirtual, r Register, m int) {
	msg := newMessage(m)
	for degree := 0; degree <= m; degree++ {
		all, _ := fields(m, degree)
		for _, f := range all {
			contents := GP64()
			PEXTQ(wordConstant(maskOf(f.monomials)), words[f.word], contents)
			msg.put(f, contents)
		}
		higher := newLabel("higher")
		if degree < m {
			CMPQ(r, I8(degree))
			JNE(higher)
		}
		msg.store(m, degree)
		leaveShort(m)
		if degree < m {
			place(higher)
		}
	}
}

// aboveDegree has a row of 256 bits for each degree, which marks the monomials in eight variables
// that are above it. The rows run from -8 to 16, and the result points to row 0.
func aboveDegree() Mem {
	const lowest, highest = -maxShortM, 2 * maxShortM
	var words []uint64
	for degree := lowest; degree <= highest; degree++ {
		var row [4]uint64
		for x := range 256 {
			if bits.OnesCount(uint(x)) > degree {
				row[x/64] |= 1 << (x % 64)
			}
		}
		words = append(words, row[:]...)
	}
	return constant("aboveDegree", words...).Offset(-lowest * 32)
}
