package pirfast

import (
	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
)

// A span is the half-open range [start, end).
type span struct{ start, end int }

func (s span) size() int { return s.end - s.start }

// part divides s into n nearly equal parts, and returns part i. Each part begins at a multiple
// of unit from the start of s.
func (s span) part(i, n, unit int) span {
	units := int64(rounding.CeilDiv(s.size(), unit))
	edge := func(i int) int {
		unitsBefore := int(units * int64(i) / int64(n))
		return min(s.start+unitsBefore*unit, s.end)
	}
	return span{edge(i), edge(i + 1)}
}

// maxProductBytes limits the width of one product. The kernel counts columns in bits, and 2^27
// bytes are 2^30 bits, the largest power of two in a 32-bit int.
const maxProductBytes = 1 << 27

// mulSymbols multiplies m by a column of w-byte symbols that lie back to back.
func mulSymbols(dst []byte, m kernel.Matrix, symbols []byte, w int) {
	mulColumns(dst, m, symbols, w, span{0, w}, maxProductBytes)
}

// mulColumns is like mulSymbols, for a range of bytes of each symbol. It gives the kernel
// about maxBytes of them at a time.
func mulColumns(dst []byte, m kernel.Matrix, symbols []byte, w int, columns span, maxBytes int) {
	if m.Rows == 0 {
		return
	}
	calls := rounding.CeilDiv(columns.size(), maxBytes)
	for call := range calls {
		part := columns.part(call, calls, scratch.Line)
		lanes := 8 * part.size()
		product := kernel.Matrix{Rows: m.Rows, Cols: lanes, Stride: w, Data: dst[part.start:]}
		factor := kernel.Matrix{Rows: m.Cols, Cols: lanes, Stride: w, Data: symbols[part.start:]}
		kernel.Mul(product, m, factor)
	}
}
