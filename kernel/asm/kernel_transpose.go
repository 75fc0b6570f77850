package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// lowerBlocks marks the bits whose position has the bit size clear: 0x5555...
// for 1, 0x3333... for 2. That mask plus itself shifted by size is all ones, hence
// the division.
func lowerBlocks(size int) uint64 { return ^uint64(0) / (1<<size + 1) }

// transposeBand swaps blocks between rows, in every 64-bit lane at once.
// transposeBandGeneric draws the swaps, and has the same two passes.
func transposeBand(v isa) {
	function("transposeBand"+v.name, "func(dst *byte, dstStride int, src *byte, srcStride int, tmp *byte)",
		"transposeBand"+v.name+" is transposeBandGeneric for whole lines.")

	// Neighbouring lines, from src to tmp.
	src := param("src")
	rows := newEightRows(param("srcStride"))
	tmp := param("tmp")
	swapPass(v, 1,
		func(i int) Mem { return rows.at(src, i) },
		func(i int) Mem { return mem(tmp, i*line) },
		func() {
			rows.skip(src, 8)
			ADDQ(I32(8*line), tmp)
		})

	// Lines eight apart, from tmp to dst.
	dst := param("dst")
	stride := param("dstStride")
	tmp = param("tmp")
	SHLQ(U8(3), stride) // times 8
	rows = newEightRows(stride)
	swapPass(v, 8,
		func(i int) Mem { return mem(tmp, 8*i*line) },
		func(i int) Mem { return rows.at(dst, i) },
		func() {
			ADDQ(I8(line), tmp)
			ADDQ(paramSlot("dstStride"), dst)
		})
	leave()
}

// swapPass swaps blocks of size, 2·size and 4·size bits among eight sets of eight lines.
func swapPass(v isa, size int, from, to func(int) Mem, nextSet func()) {
	masks := []VecVirtual{v.words(lowerBlocks(size)), v.words(lowerBlocks(2 * size)), v.words(lowerBlocks(4 * size))}
	countDown("set", copyOf(U32(8)), 1, func() {
		v.eachPart(func(offset int) {
			var xs [8]VecVirtual
			for i := range xs {
				xs[i] = v.load(from(i).Offset(offset))
			}
			for stage, mask := range masks {
				apart := 1 << stage
				for i := range xs {
					if i&apart == 0 { // the first of a pair
						swapBlocks(v, xs[i], xs[i+apart], U8(size*apart), mask)
					}
				}
			}
			for i, x := range xs {
				v.move(x, to(i).Offset(offset))
			}
		})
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

// A band is 64 lines. One more keeps the same line of a tile's eight bands out of one cache set.
const bandBytes = (64 + 1) * line

// gatherTile takes a line from each of a tile's eight parts, and transposes their words.
// A part is 64 rows. Where rows are narrow, a line holds several of them.
func gatherTile(v isa) {
	function("gatherTile"+v.name, "func(bands, src *byte, stride, words int)",
		"gatherTile"+v.name+" is gatherWords for all 512 rows, of 8 words each, or of 1, 2 or 4 with no gaps.")
	bands := param("bands")
	src := param("src")
	step := param("stride")
	partStride := param("stride")
	SHLQ(U8(6), partStride) // times 64
	parts := newEightRows(partStride)
	lanes := v.bytes / 8
	cases(param("words"), []int{8, 4, 2, 1}, func(words int) {
		if words < 8 {
			MOVQ(U32(line), step)
		}
		countDown("line", copyOf(U32(64)), 8/words, func() {
			for part := 0; part < 8; part += lanes {
				v.eachPart(func(offset int) {
					xs := make([]VecVirtual, lanes)
					for i := range xs {
						xs[i] = v.load(parts.at(src, part+i).Offset(offset))
					}
					for i, x := range transposeLanes(v, xs) {
						word := offset/8 + i
						band := word % words // its place in its row
						row := word / words  // of those in this line
						v.move(x, mem(bands, band*bandBytes+row*line+8*part))
					}
				})
			}
			ADDQ(step, src)
			ADDQ(I32(8/words*line), bands)
		})
		leave()
	})
}

// transposeLanes transposes a square of 64-bit words.
func transposeLanes(v isa, xs []VecVirtual) []VecVirtual {
	for half := 1; half < len(xs); half *= 2 {
		for i, a := range xs {
			if i&half != 0 {
				continue
			}
			b := xs[i+half]
			low, high := v.vector(), v.vector()
			switch {
			case half == 1: // the even words of both, and the odd
				VPUNPCKLQDQ(b, a, low)
				VPUNPCKHQDQ(b, a, high)
			case v == avx2: // the low 128 bits of both, and the high
				VPERM2I128(U8(0x20), b, a, low)
				VPERM2I128(U8(0x31), b, a, high)
			default: // the even sectors of both, and the odd
				VSHUFI64X2(U8(0x88), b, a, low)
				VSHUFI64X2(U8(0xdd), b, a, high)
			}
			xs[i], xs[i+half] = low, high
		}
	}
	return xs
}
