package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// Codes with this many variables fit in registers. Each length has one routine
// for all its orders: a lower order's message is a prefix of a higher one's, so
// the routine only has to start or stop at the right degree.
const minShortM, maxShortM = 4, 8

// The widest field has 20 bits, the ways to choose three of six variables.
const fieldBytes = 3

// A field is the run of a message that holds one degree's coefficients for one 64-bit word.
// rmfast/internal/rm/fields.go draws them. Here they are known while generating, so
// their offsets and masks become constants of the assembly.
type field struct {
	offset    int   // in bits
	word      int   // the mask of the variables past the sixth
	monomials []int // in the first six
}

func (f field) degree() int { return bits.OnesCount(uint(f.monomials[0])) }

func maskOf(positions []int) (mask uint64) {
	for _, p := range positions {
		mask |= 1 << p
	}
	return mask
}

func wordsIn(m int) int { return max(1<<m/64, 1) }

// fields returns the fields of one degree, and the bytes of a message that ends with them.
func fields(m, degree int) (all []field, messageBytes int) {
	offset := 0 // past the lower degrees
	for x := range 1 << m {
		if bits.OnesCount(uint(x)) < degree {
			offset++
		}
	}
	for x := range 1 << m {
		if bits.OnesCount(uint(x)) != degree {
			continue
		}
		if len(all) == 0 || all[len(all)-1].word != x>>6 {
			all = append(all, field{offset: offset, word: x >> 6})
		}
		last := &all[len(all)-1]
		last.monomials = append(last.monomials, x&63)
		offset++
	}
	return all, (offset + 7) / 8
}

// loadBytes loads 1, 2, 4 or 8 bytes.
func loadBytes(src Mem, size int) GPVirtual {
	r := GP64()
	switch size {
	case 1:
		MOVBLZX(src, r.As32())
	case 2:
		MOVWLZX(src, r.As32())
	case 4:
		MOVL(src, r.As32())
	default:
		MOVQ(src, r)
	}
	return r
}

// storeBytes stores exactly n bytes of the words, which it destroys.
func storeBytes(dst Register, words []GPVirtual, n int) {
	for at := 0; at < n; {
		w := words[at/8]
		size := largestAccess(n - at)
		switch size {
		case 1:
			MOVB(w.As8(), mem(dst, at))
		case 2:
			MOVW(w.As16(), mem(dst, at))
		case 4:
			MOVL(w.As32(), mem(dst, at))
		default:
			MOVQ(w, mem(dst, at))
		}
		at += size
		if at < n && size < 8 {
			SHRQ(U8(8*size), w)
		}
	}
}

// largestAccess returns the greatest of 1, 2, 4 and 8 that is at most bytes.
func largestAccess(bytes int) int { return 1 << (bits.Len(uint(min(bytes, 8))) - 1) }

// A message is built up in registers.
type message []GPVirtual

func newMessage(m int) (words message) {
	for range wordsIn(m) {
		words = append(words, zero())
	}
	return words
}

// put adds a field's contents, which it destroys.
func (words message) put(f field, contents GPVirtual) {
	i, shift := f.offset/64, f.offset%64
	if shift+len(f.monomials) > 64 { // it straddles two words
		rest := copyOf(contents)
		SHRQ(U8(64-shift), rest)
		ORQ(rest, words[i+1])
	}
	if shift > 0 {
		SHLQ(U8(shift), contents)
	}
	ORQ(contents, words[i])
}

// store writes a message of RM(r,m) to the parameter msg.
func (words message) store(m, r int) {
	_, size := fields(m, r)
	storeBytes(param("msg"), words, size)
}
