package kernel

// transposeBandGeneric transposes each 64×64 square in the first width bytes of
// 64 lines. tmp is a band, and may be src or dst.
//
// To transpose is to exchange a bit's row number with its column number. Swapping
// the blocks of size s across the diagonal of every square of size 2s exchanges
// one binary digit of the two, so the sizes can come in any order:
//
//	a b c d              a e c g              a e i m
//	e f g h    size 1    b f d h    size 2    b f j n
//	i j k l      ->      i m k o      ->      c g k o
//	m n o p              j n l p              d h l p
//
// Eight words in registers allow three sizes in a pass. The first pass does 1, 2
// and 4 among neighbouring lines, into tmp. The second does 8, 16 and 32 among
// lines eight apart.
func transposeBandGeneric(dst *byte, dstStride int, src *byte, srcStride int, tmp *byte, width int) {
	for i := range 8 {
		for word := 0; word < width; word += 8 {
			swapBits(at(tmp, 8*i*line+word), at(src, 8*i*srcStride+word), srcStride)
		}
	}
	for i := range 8 {
		for word := 0; word < width; word += 8 {
			swapBytes(at(dst, i*dstStride+word), 8*dstStride, at(tmp, i*line+word))
		}
	}
}

// swap exchanges the upper blocks of a with the lower blocks of b. The mask
// lower marks every other block of size bits. t is where the two differ, so
// adding it to either gives the other.
func swap(a, b uint64, size uint, lower uint64) (uint64, uint64) {
	t := (a>>size ^ b) & lower
	return a ^ t<<size, b ^ t
}

// The two passes are unrolled so that their shifts and masks are constants.

func swapBits(dst, src *byte, s int) {
	const m1, m2, m4 = 0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f
	x0, x1 := swap(loadWord(src, 0), loadWord(src, s), 1, m1)
	x2, x3 := swap(loadWord(src, 2*s), loadWord(src, 3*s), 1, m1)
	x4, x5 := swap(loadWord(src, 4*s), loadWord(src, 5*s), 1, m1)
	x6, x7 := swap(loadWord(src, 6*s), loadWord(src, 7*s), 1, m1)
	x0, x2 = swap(x0, x2, 2, m2)
	x1, x3 = swap(x1, x3, 2, m2)
	x4, x6 = swap(x4, x6, 2, m2)
	x5, x7 = swap(x5, x7, 2, m2)
	storeSwapped(dst, 0, 4*line, x0, x4, 4, m4)
	storeSwapped(dst, line, 5*line, x1, x5, 4, m4)
	storeSwapped(dst, 2*line, 6*line, x2, x6, 4, m4)
	storeSwapped(dst, 3*line, 7*line, x3, x7, 4, m4)
}

func swapBytes(dst *byte, d int, src *byte) {
	const s, m8, m16, m32 = 8 * line, 0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff
	x0, x4 := swap(loadWord(src, 0), loadWord(src, 4*s), 32, m32)
	x1, x5 := swap(loadWord(src, s), loadWord(src, 5*s), 32, m32)
	x2, x6 := swap(loadWord(src, 2*s), loadWord(src, 6*s), 32, m32)
	x3, x7 := swap(loadWord(src, 3*s), loadWord(src, 7*s), 32, m32)
	x0, x2 = swap(x0, x2, 16, m16)
	x1, x3 = swap(x1, x3, 16, m16)
	x4, x6 = swap(x4, x6, 16, m16)
	x5, x7 = swap(x5, x7, 16, m16)
	storeSwapped(dst, 0, d, x0, x1, 8, m8)
	storeSwapped(dst, 2*d, 3*d, x2, x3, 8, m8)
	storeSwapped(dst, 4*d, 5*d, x4, x5, 8, m8)
	storeSwapped(dst, 6*d, 7*d, x6, x7, 8, m8)
}

// storeSwapped is swap, with the results stored at offsets i and j.
func storeSwapped(dst *byte, i, j int, a, b uint64, size uint, lower uint64) {
	t := (a>>size ^ b) & lower
	storeWord(dst, i, a^t<<size)
	storeWord(dst, j, b^t)
}
