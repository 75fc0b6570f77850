package kernel

import "github.com/rmpir/rmpir/internal/rounding"

// maxAddendBytes bounds the part of a product that MulAdd holds at once.
const maxAddendBytes = 1 << 20

// MulAdd adds a·b to dst. The sources may overlap each other, but not dst.
func MulAdd(dst, a, b Matrix) {
	if !checkProduct("MulAdd", &dst, &a, &b) {
		return
	}
	work := mulPool.Get()
	perPass := evenPart(dst.Rows, panelQueries)
	strip := line * evenPart(rounding.CeilDiv(dst.width(), line), maxAddendBytes/perPass/line)
	for first := 0; first < dst.Rows && b.Rows > 0; first += perPass {
		sums, queries := dst.rowRange(first, perPass), a.rowRange(first, perPass)
		work.addProduct(&sums, &queries, &b, 0, dst.width(), strip)
	}
	mulPool.Put(work)
	dst.clearSpareBits()
}

// addProduct adds a·b to bytes start to end of each row of dst, a strip at a time. It may leave garbage in the spare bits.
func (w *mulWork) addProduct(dst, a, b *Matrix, start, end, strip int) {
	for ; start < end; start += strip {
		factor := b.byteRange(start, min(strip, end-start))
		width := factor.width()
		product := Matrix{a.Rows, factor.Cols, width, w.addend.Take(a.Rows * width)}
		w.multiply(chooseMethod(a, &factor), &product, a, &factor)
		addRows(&dst.Data[start], dst.Stride, &product.Data[0], width, a.Rows, width)
	}
}

// addRows adds width bytes of so many rows, which lie a stride apart on each side.
func addRows(dst *byte, dstStride int, src *byte, srcStride, rows, width int) {
	done := addRowVectors(dst, dstStride, src, srcStride, rows, width)
	if done == width {
		return
	}
	for i := range rows {
		to, from := at(dst, i*dstStride), at(src, i*srcStride)
		j := done
		for ; j+8 <= width; j += 8 {
			storeWord(to, j, loadWord(to, j)^loadWord(from, j))
		}
		for ; j < width; j++ {
			*at(to, j) ^= *at(from, j)
		}
	}
}
