package kernel

import (
	"fmt"
	"math/bits"

	"github.com/rmpir/rmpir/internal/backend"
)

// Butterfly applies the (u, u+v) transform to every column of m, in place: row p
// becomes the sum of the rows x with p&x == x. This is the binary Möbius
// transform. It takes the coefficients of polynomials, indexed by monomial, to
// their values, indexed by point, and is its own inverse. m.Rows must be a power
// of two, or zero.
func Butterfly(m Matrix) {
	m.check("m")
	if withoutLowestBit(uint64(m.Rows)) != 0 {
		panic(fmt.Sprintf("kernel: Butterfly needs a power of two rows, not %d×%d", m.Rows, m.Cols))
	}
	if m.empty() {
		return
	}
	m.noteWrite()
	// Columns are independent, so take as many at a time as stay in cache through all the
	// stages. But take at least minBlock bytes, since shorter pieces are slow to read.
	const minBlock = 4 << 10
	block := max(roundDown(backend.L2/2/m.Rows, line), minBlock)
	width := m.width()
	for start := 0; start < width; start += block {
		butterflyRows(&m.Data[start], m.Rows, m.Stride, min(block, width-start))
	}
	m.clearSpareBits()
}

// butterflyRows transforms width bytes of each row. A stage takes two neighbouring
// parts u and v that are transformed already, and adds u to v, which makes one
// part of twice the size:
//
//	row  at first  parts of 2  a part of 4
//	0    a         a           a
//	1    b         a+b         a+b
//	2    c         c           a+c
//	3    d         c+d         a+b+c+d
//
// One pass over memory does up to three stages, and so joins up to eight parts.
func butterflyRows(p *byte, rows, stride, width int) {
	part := 1 // the number of rows in each part that is already transformed
	if rows > 1<<butterflyStages && rows*width > backend.L1 {
		// Go depth first, so that the early stages work in L1. That leaves one pass.
		part = rows >> butterflyStages
		for first := 0; first < rows; first += part {
			butterflyRows(at(p, first*stride), part, stride, width)
		}
	}
	for part < rows {
		stagesLeft := bits.TrailingZeros(uint(rows / part))
		stages := min(stagesLeft, butterflyStages)
		joined := part << stages       // rows in a part after this pass
		distance := part * stride      // bytes from a part to the next
		perCall := callBytes >> stages // bytes that one call may take from each part
		if stride == width {
			// With no gaps, a whole part is one run.
			for start := 0; start < distance; start += perCall {
				n := min(perCall, distance-start)
				butterflyRuns(at(p, start), stages, distance, n, rows/joined, joined*stride)
			}
		} else {
			// Each row is a run of its own.
			rowsPerCall := max(perCall/width, 1)
			for first := 0; first < rows; first += joined {
				for i := 0; i < part; i += rowsPerCall {
					count := min(rowsPerCall, part-i)
					butterflyRuns(at(p, (first+i)*stride), stages, distance, width, count, stride)
				}
			}
		}
		part = joined
	}
}

// butterflyRuns transforms 2^stages runs of n bytes that lie distance apart,
// and does so count times, step bytes apart. For two stages and a count of 2:
//
//	p         p+distance                        p+step
//	[run 0]   [run 1]   [run 2]   [run 3]  ...  [run 0]   [run 1]   [run 2]   [run 3]
func butterflyRuns(p *byte, stages, distance, n, count, step int) {
	done := butterflyVectors(p, stages, distance, n, count, step)
	if done < n {
		for i := range count {
			butterflyGeneric(at(p, i*step+done), stages, distance, n-done)
		}
	}
}
