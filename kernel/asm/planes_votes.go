package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// A plane is one line. rmfast/internal/planes/votes_generic.go has these routines in Go,
// with an example of the counting.

// lowerOfPair is the Go function of that name, i + i&-half, on offsets in bytes.
func lowerOfPair(i Op, minusHalf Register) GPVirtual {
	low := copyOf(i)
	ANDQ(minusHalf, low)
	ADDQ(i, low)
	return low
}

func foldPlanes(v isa) {
	function("foldPlanes"+v.name, "func(dst, src *byte, half, n int)", "foldPlanes"+v.name+" is foldPlanesGeneric, with sizes in bytes.")
	dst := param("dst")
	low := param("src")
	half := param("half")
	i := zero()
	high := addressOf(indexed(low, half, 0))
	minusHalf := copyOf(half)
	NEGQ(minusHalf)
	countUp("plane", i, param("n"), line, func() {
		from := lowerOfPair(i, minusHalf)
		v.eachPart(func(offset int) {
			x := v.load(indexed(low, from, offset))
			sum := v.xorOf(indexed(high, from, offset), x)
			v.move(sum, indexed(dst, i, offset))
		})
	})
	leave()
}

// countPlanes keeps the three low digits in registers, eight planes a step, and
// then adds up the carries in memory, a digit a pass.
func countPlanes(v isa) {
	function("countPlanes"+v.name, "func(digits, src, carries *byte, half, n int)",
		"countPlanes"+v.name+" is countPlanesGeneric for eight planes or more, with sizes in bytes.")
	plain := newLabel("plain")
	counted := newLabel("counted")
	CMPQ(paramSlot("half"), I8(0))
	JE(plain)
	countEights(v, foldedInputs(v))
	JMP(counted)

	place(plain)
	countEights(v, plainInputs(v))

	place(counted)
	countCarries(v)
	leave()
}

// An eightInputs starts the step at byte i of the planes to be counted. It returns
// a function that loads the vector at offset in input j of the eight.
type eightInputs func(i Register, offset int) func(j int) VecVirtual

// plainInputs reads the planes of src as they are.
func plainInputs(v isa) eightInputs {
	src := param("src")
	return func(i Register, offset int) func(int) VecVirtual {
		return func(j int) VecVirtual { return v.load(indexed(src, i, j*line+offset)) }
	}
}

// foldedInputs sums each pair of planes as it reads them, so the fold is never stored.
//
// A step starts at a multiple of eight planes, which shares no bit with j. So
// lowerOfPair(i+j) is lowerOfPair(i) + lowerOfPair(j), and the second term is
// worked out once, before the loop.
func foldedInputs(v isa) eightInputs {
	minusHalf := param("half")
	NEGQ(minusHalf)
	within := []Register{nil} // input 0 needs no index
	for j := 1; j < 8; j++ {
		within = append(within, lowerOfPair(copyOf(U32(j*line)), minusHalf))
	}
	return func(i Register, offset int) func(int) VecVirtual {
		low := lowerOfPair(i, minusHalf)
		ADDQ(paramSlot("src"), low)
		high := param("half")
		ADDQ(low, high)
		return func(j int) VecVirtual {
			x := v.load(indexed(low, within[j], offset))
			return v.xorOf(indexed(high, within[j], offset), x)
		}
	}
}

// countEights writes the three low digits of the count, and a plane of carries for
// each eight inputs. A step is a tree of seven full adders. Each adds the two
// values above it to the running sum of its row, and passes its carry down:
//
//	inputs     0   1   2   3   4   5   6   7
//	sums[0]     \+/     \+/     \+/     \+/
//	sums[1]       \__+__/         \__+__/
//	sums[2]           \______+_______/
//	                  a carry worth eight
func countEights(v isa, step eightInputs) {
	v.eachPart(func(offset int) {
		sums := []VecVirtual{v.zero(), v.zero(), v.zero()}
		i := zero()
		carries := param("carries")
		countUp("eight", i, paramSlot("n"), 8*line, func() {
			input := step(i, offset)
			var carry func(digit, first int) VecVirtual // of the 2^digit inputs from first
			carry = func(digit, first int) VecVirtual {
				if digit == 0 {
					return input(first)
				}
				left := carry(digit-1, first)
				right := carry(digit-1, first+1<<(digit-1))
				return fullAdd(v, sums[digit-1], left, right)
			}
			v.move(carry(3, 0), mem(carries, offset))
			ADDQ(I8(line), carries)
		})
		for digit, sum := range sums {
			v.move(sum, mem(param("digits"), digit*line+offset))
		}
	})
}

// countCarries counts what countEights left, which gives the digits from the
// fourth on. Each pass halves the carries in place, and the last one is the top digit.
func countCarries(v isa) {
	digit := param("digits")
	carries := param("carries")
	n := param("n")
	ADDQ(I32(3*line), digit)
	SHRQ(U8(3), n) // a carry for each eight inputs

	pass := newLabel("digit")
	top := newLabel("top")
	place(pass)
	CMPQ(n, I8(line))
	JLE(top)
	SHRQ(U8(1), n)
	sums := v.loadAll(everyWord(0), line/v.bytes)
	i := zero()
	countUp("pair", i, n, line, func() {
		for part, sum := range sums {
			pair := Mem{Base: carries, Index: i, Scale: 2, Disp: part * v.bytes}
			x := v.load(pair)
			y := v.load(pair.Offset(line))
			v.move(fullAdd(v, sum, x, y), indexed(carries, i, part*v.bytes))
		}
	})
	v.storeAll(sums, mem(digit, 0))
	ADDQ(I8(line), digit)
	JMP(pass)

	place(top)
	v.storeAll(v.loadAll(mem(carries, 0), line/v.bytes), mem(digit, 0))
}

// fullAdd adds x and y to sum, and returns the carry. It destroys x.
// Where x and y agree the carry is either of them, and elsewhere it is the old sum.
func fullAdd(v isa, sum, x, y VecVirtual) VecVirtual {
	differ := v.xorOf(x, y)
	if v == avx512 {
		VPTERNLOGQ(ternaryTake, differ, sum, x)
	} else {
		VPAND(y, x, x)
		v.addProduct(x, differ, sum)
	}
	v.add(sum, differ)
	return x
}

// readCounts turns planes of digits into integers, which lie in the 64-bit lanes
// of vectors. It goes from the top digit down: each doubles a count and adds its
// bit. Last it subtracts the bit of plane 0, which marks the failures.
//
// A broadcast and a shift by lanePlaces bring a plane's next bits to the bottom
// of the lanes. A further shift serves the next vector. With four lanes:
//
//	sums[0] gets bits    0 1 2 3
//	sums[1] gets bits    4 5 6 7
func readCounts(v isa) {
	function("readCounts"+v.name, "func(counts *int, digits *byte, n int)", "readCounts"+v.name+" is readCountsGeneric for a whole plane.")
	const together = 8 // vectors, to hide the latency
	lanes := v.bytes / 8
	counts := param("counts")
	digits := param("digits")
	one := v.words(1)
	bytes := zero() // how far into each plane
	places := constant("lanePlaces", 0, 1, 2, 3, 4, 5, 6, 7)
	countUp("lanes", bytes, I8(line), together*lanes/8, func() {
		sums := make([]VecVirtual, together)
		for i := range sums {
			sums[i] = v.zero()
		}
		// eachLane gives use, in turn, a vector with each lane's bit of a plane at its bottom.
		eachLane := func(plane Mem, use func(sum, bits VecVirtual)) {
			bits := v.vector()
			VPBROADCASTQ(plane, bits)
			VPSRLVQ(places, bits, bits)
			for _, sum := range sums {
				use(sum, bits)
				VPSRLQ(U8(lanes), bits, bits)
			}
		}
		done := newLabel("digitsDone")
		digit := param("n")
		SHLQ(U8(6), digit) // the offset of plane n, at 64 bytes a plane
		CMPQ(digit, I8(0))
		JEQ(done)
		plane := addressOf(indexed(digits, bytes, 0))
		countDown("digit", digit, line, func() {
			eachLane(indexed(plane, digit, 0), func(sum, bits VecVirtual) {
				VPADDQ(sum, sum, sum)
				v.addProduct(sum, bits, one)
			})
		})
		place(done)
		eachLane(indexed(digits, bytes, 0), func(sum, failed VecVirtual) { VPSUBQ(v.andOf(failed, one), sum, sum) })
		v.storeAll(sums, mem(counts, 0))
		ADDQ(I32(together*v.bytes), counts)
	})
	leave()
}
