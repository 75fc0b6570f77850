package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// These operations decode the leaves of the recursion. They break ties as the float decoder
// does: among equal magnitudes, the first wins.

// hadamardStages transforms each group of 2^stages rows that lie a distance apart.
func (s stepper) hadamardStages(stages int) {
	x, distance := s.pointer(stepDst), s.field(stepOther)
	end := addressOf(indexed(x, s.field(stepBytes), 0))
	countUp("groups", x, end, 0, func() {
		pointers := []GPVirtual{x}
		for i := 1; i < 1<<stages; i++ {
			pointers = append(pointers, addressOf(indexed(pointers[i-1], distance, 0)))
		}
		i := zero()
		countUp("group", i, distance, s.bytes, func() {
			xs := make([]VecVirtual, len(pointers))
			for j, p := range pointers {
				xs[j] = s.load(indexed(p, i, 0))
			}
			for half := 1; half < len(xs); half *= 2 {
				for j := range xs {
					if j&half == 0 {
						xs[j], xs[j+half] = s.sum(xs[j+half], xs[j]), s.takenFrom(xs[j+half], xs[j])
					}
				}
			}
			for j, p := range pointers {
				s.move(xs[j], indexed(p, i, 0))
			}
		})
		LEAQ(indexed(pointers[len(pointers)-1], distance, 0), x)
	})
}

func (s stepper) sizesOfBlock(src Register) (sizes []VecVirtual) {
	for i := range blockRows {
		sizes = append(sizes, s.size(s.row(src, i)))
	}
	return sizes
}

// peak finds the largest magnitude, and then the smallest message that has it. Row i
// stands for the message 2i where it is positive, and 2i+1 where it is negative.
func (s stepper) peak() {
	src, peak := s.pointer(stepSrc), s.load(s.zeros)
	s.eachBlock(func() {
		s.pick(VPMAXSW, VPMAXSD)(reduce(s.sizesOfBlock(src), s.greater), peak, peak)
	}, src)
	s.move(s.takenFrom(s.constant(scoreBias), peak), s.row(s.rows, scoreRow))

	none := s.load(s.every(1 << (s.bits - 2))) // above any message, with room to add one
	trough := s.takenFrom(peak, s.zeros)
	message, first := s.load(none), s.load(s.zeros)
	src = s.pointer(stepSrc)
	s.eachBlock(func() {
		positive, negative := s.load(none), s.load(none)
		for _, i := range downFrom(blockRows-1, 0) {
			x := s.load(s.row(src, i))
			s.takeWhere(s.equal(x, peak), s.constant(2*i), positive)
			s.takeWhere(s.equal(x, trough), s.constant(2*i), negative)
		}
		s.pick(VPMINSW, VPMINSD)(s.sum(first, s.lesser(positive, s.sum(s.ones, negative))), message, message)
		s.pick(VPADDW, VPADDD)(s.constant(2*blockRows), first, first)
	}, src)
	s.move(message, s.row(s.rows, messageRow))
}

// expand encodes a first-order message. It starts with one row, the sign of the constant term.
// For each variable it appends a copy of the rows so far, multiplied by the sign of that
// coefficient.
func (s stepper) expand() {
	dst, message := s.pointer(stepDst), s.load(s.row(s.rows, messageRow))
	signOfBit := func(bit int) VecVirtual { return s.sign(s.shiftedLeft(s.bits-1-bit, message), s.ones) }
	signs := []VecVirtual{signOfBit(0)}
	bit := 1
	for ; len(signs) < blockRows; bit++ {
		factor := signOfBit(bit)
		for _, x := range signs {
			signs = append(signs, s.times(factor, x))
		}
	}
	s.storeAll(signs, mem(dst, 0))

	done := copyOf(U32(blockRows * s.bytes))
	countUp("double", done, s.field(stepBytes), 0, func() {
		factor := signOfBit(bit)
		s.move(s.shiftedRight(1, message), message)
		from, to := copyOf(dst), addressOf(indexed(dst, done, 0))
		countDown("block", copyOf(done), blockRows*s.bytes, func() {
			for i := range blockRows {
				s.move(s.times(s.row(from, i), factor), s.row(to, i))
			}
			ADDQ(I32(blockRows*s.bytes), from)
			ADDQ(I32(blockRows*s.bytes), to)
		})
		ADDQ(done, done)
	})
}

// singleParity takes the signs as they are, and flips the weakest if their parity is odd.
// In odd and isWeakest only the sign bit has a meaning.
func (s stepper) singleParity() {
	src := s.pointer(stepSrc)
	odd, total, weakest := s.load(s.zeros), s.load(s.every(-scoreBias)), s.load(s.every(1<<(s.bits-1)-1))
	s.eachBlock(func() {
		const together = blockRows / 2 // for AVX2's registers
		for first := 0; first < blockRows; first += together {
			var sizes []VecVirtual
			var values []Op
			for _, x := range s.loadAll(s.row(src, first), together) {
				sizes = append(sizes, s.size(x))
				values = append(values, x)
			}
			s.add(odd, values...)
			s.pick(VPMINSW, VPMINSD)(reduce(sizes, s.lesser), weakest, weakest)
			s.pick(VPADDW, VPADDD)(reduce(sizes, s.sum), total, total)
		}
	}, src)
	loss := s.andOf(s.shiftedRight(s.bits-1, odd), s.sum(weakest, weakest))
	s.move(s.takenFrom(loss, total), s.row(s.rows, scoreRow))

	aboveMin := s.sum(s.ones, weakest)
	src, dst := s.pointer(stepSrc), s.pointer(stepDst)
	s.eachBlock(func() {
		for i := range blockRows {
			x := s.load(s.row(src, i))
			isWeakest := s.takenFrom(aboveMin, s.size(x))
			s.addProduct(x, isWeakest, odd)
			s.andNot(odd, isWeakest, odd)
			s.move(s.sign(x, s.ones), s.row(dst, i))
		}
	}, src, dst)
}
