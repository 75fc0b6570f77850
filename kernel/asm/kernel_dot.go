package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

const dotStep = 2 * line

// dot keeps two sums, so that each addition need not wait for the one before.
func dot(v isa) {
	function("dot"+v.name, "func(a, b *byte, n int) uint64", "dot"+v.name+" is dotGeneric.")
	a, b := param("a"), param("b")
	sum, other := v.zero(), v.zero()
	countDown("lines", param("n"), dotStep, func() {
		for offset := 0; offset < dotStep; offset += v.bytes {
			v.addProduct(sum, mem(a, offset), v.load(mem(b, offset)))
			sum, other = other, sum
		}
		ADDQ(I32(dotStep), a)
		ADDQ(I32(dotStep), b)
	})
	v.add(sum, other)
	Store(v.foldWords(sum), ReturnIndex(0))
	leave()
}
