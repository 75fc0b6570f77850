package kernel

import (
	"fmt"

	"github.com/rmpir/rmpir/internal/scratch"
)

// Mul sets dst to a·b. Every row of a is one query against b: its row of dst is
// the sum of the rows of b that it selects. Many queries in one call cost far
// less than a call for each, because they share the pass over b.
//
// The sources may overlap each other, but not dst.
func Mul(dst, a, b Matrix) {
	if !checkProduct("Mul", &dst, &a, &b) {
		return
	}
	if b.Rows == 0 {
		dst.clearRows()
		return
	}

	if how := chooseMethod(&a, &b); how == directMethod { // it needs no working memory
		mulDirect(&dst, &a, &b)
	} else {
		work := mulPool.Get()
		work.multiply(how, &dst, &a, &b)
		mulPool.Put(work)
	}
	dst.clearSpareBits()
}

// checkProduct panics unless dst can hold a·b. It reports whether dst has any bits.
func checkProduct(function string, dst, a, b *Matrix) bool {
	dst.check("dst")
	a.check("a")
	b.check("b")
	if a.Cols != b.Rows || dst.Rows != a.Rows || dst.Cols != b.Cols {
		panic(fmt.Sprintf("kernel: %s cannot put %d×%d times %d×%d into %d×%d",
			function, a.Rows, a.Cols, b.Rows, b.Cols, dst.Rows, dst.Cols))
	}
	dst.checkApart(a, "a")
	dst.checkApart(b, "b")
	if dst.empty() {
		return false
	}
	dst.noteWrite()
	a.noteRead()
	b.noteRead()
	return true
}

// multiply runs one of the methods. It divides the queries into groups that
// the method can take in one pass over b.
func (w *mulWork) multiply(how method, dst, a, b *Matrix) {
	perPass := evenPart(a.Rows, how.maxQueries())
	for first := 0; first < a.Rows; first += perPass {
		sums := dst.rowRange(first, perPass)
		queries := a.rowRange(first, perPass)
		switch how {
		case directMethod:
			mulDirect(&sums, &queries, b)
		case maskMethod:
			w.mulMasks(&sums, &queries, b)
		case nibbleMethod:
			w.mulNibbles(&sums, &queries, b)
		case dotMethod:
			w.mulDots(&sums, &queries, b)
		case sortedMethod:
			w.mulSorted(&sums, &queries, b)
		case tiledMethod:
			w.mulTiled(&sums, &queries, b)
		case panelMethod:
			w.mulPanels(activePanels(), &sums, &queries, b)
		default:
			panic(how.missingFrom("multiply"))
		}
	}
}

// mulWork is the working memory of one product.
type mulWork struct {
	sums       scratch.Buffer[byte]   // the result, in the method's own layout
	selectors  scratch.Buffer[byte]   // bits of a, in the method's own layout
	staged     scratch.Buffer[byte]   // a padded copy of rows that a kernel would read past
	rowOffsets scratch.Buffer[int]    // the sorted method's list of rows
	tile       scratch.Buffer[byte]   // a part of b that has been copied, transposed or tabulated
	lists      scratch.Buffer[uint16] // the tiled method's rows, for each group of queries
	products   scratch.Buffer[uint64] // words whose parities are dot products
	addend     scratch.Buffer[byte]   // a product that is to be added to dst
	masks      maskTable
}

var mulPool scratch.Pool[mulWork]
