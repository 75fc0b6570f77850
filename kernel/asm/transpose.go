package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// lowerBlocks marks the bits whose position has the bit size clear.
func lowerBlocks(size int) uint64 { return ^uint64(0) / (1<<size + 1) }

// transposeBand swaps blocks between rows, in every 64-bit lane at once.
func transposeBand(v isa) {
	function("transposeBand"+v.name, "func(dst *byte, dstStride int, src *byte, srcStride int, tmp *byte)",
		"transposeBand"+v.name+" is transposeBandGeneric for whole lines.")

	src, rows, tmp := param("src"), newEightRows(param("srcStride")), param("tmp")
	swapPass(v, 1,
		func(i int) Mem { return rows.at(src, i) },
		func(i int) Mem { return mem(tmp, i*line) },
		func() { rows.skip(src, 8); ADDQ(I32(8*line), tmp) })

	dst, stride, tmp := param("dst"), param("dstStride"), param("tmp")
	SHLQ(U8(3), stride)
	rows = newEightRows(stride)
	swapPass(v, 8,
		func(i int) Mem { return mem(tmp, 8*i*line) },
		func(i int) Mem { return rows.at(dst, i) },
		func() { ADDQ(I8(line), tmp); ADDQ(paramSlot("dstStride"), dst) })
	leave()
}

// swapPass swaps blocks of size, 2·size and 4·size bits among eight sets of eight lines.
func swapPass(v isa, size int, from, to func(int) Mem, nextSet func()) {
	masks := []VecVirtual{v.words(lowerBlocks(size)), v.words(lowerBlocks(2 * size)), v.words(lowerBlocks(4 * size))}
	countDown("set", copyOf(U32(8)), 1, func() {
		for offset := 0; offset < line; offset += v.bytes {
			var xs [8]VecVirtual
			for i := range xs {
				xs[i] = v.load(from(i).Offset(offset))
			}
			for stage, mask := range masks {
				for i := range xs {
					if i>>stage&1 == 0 {
						swapBlocks(v, xs[i], xs[i+1<<stage], U8(size<<stage), mask)
					}
				}
			}
			for i, x := range xs {
				v.move(x, to(i).Offset(offset))
			}
		}
		nextSet()
	})
}

// swapBlocks exchanges the upper blocks of a with the lower blocks of b.
func swapBlocks(v isa, a, b VecVirtual, size U8, lower VecVirtual) {
	t := v.vector()
	VPSRLQ(size, a, t)
	if v == avx512 {
		raised := ZMM()
		VPSLLQ(size, b, raised)
		VPTERNLOGQ(ternaryKeep, lower, raised, a)
		VPTERNLOGQ(ternaryTake, lower, t, b)
		return
	}
	v.add(t, b)
	v.and(lower, t, t)
	v.add(b, t)
	VPSLLQ(size, t, t)
	v.add(a, t)
}
