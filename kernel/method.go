package kernel

import (
	"fmt"
	"math"

	"github.com/rmpir/rmpir/internal/rounding"
)

// A method is an algorithm for Mul. Each has a file of its own, whose first comment explains
// it. The order of these constants has no meaning.
type method uint8

const (
	directMethod method = iota
	maskMethod
	nibbleMethod
	dotMethod
	sortedMethod
	tiledMethod
	panelMethod

	methodCount // not a method: tests use it to reach them all
)

func (how method) String() string {
	switch how {
	case directMethod:
		return "direct"
	case maskMethod:
		return "masks"
	case nibbleMethod:
		return "nibbles"
	case dotMethod:
		return "dots"
	case sortedMethod:
		return "sorted"
	case tiledMethod:
		return "tiled"
	case panelMethod:
		return "panels"
	}
	return fmt.Sprintf("method(%d)", uint8(how))
}

// missingFrom returns the message with which a function panics if it has no case for a method.
func (how method) missingFrom(function string) string {
	return fmt.Sprintf("kernel: %s has no case for %v", function, how)
}

// forcedMethod lets a test choose the method. It is ignored for a shape that the method does
// not apply to.
var forcedMethod *method

// applies reports whether a method can multiply by b at all.
func (how method) applies(b *Matrix) bool {
	switch how {
	case directMethod, panelMethod:
		return true
	case maskMethod:
		return thinVectorBytes() > 0 && b.Stride <= line
	case nibbleMethod:
		return thinVectorBytes() > 0
	case dotMethod:
		return b.Rows >= 64 && b.width() < line
	case sortedMethod:
		return b.width() >= line
	case tiledMethod:
		return activePanels().tiled && b.width() >= tileStrip
	}
	panic(how.missingFrom("applies"))
}

// maxQueries returns how many queries a method can take in one pass over b.
func (how method) maxQueries() int {
	switch how {
	case directMethod, dotMethod:
		return math.MaxInt
	case sortedMethod:
		return sortedQueries
	case maskMethod, nibbleMethod, tiledMethod, panelMethod:
		return panelQueries
	}
	panic(how.missingFrom("maxQueries"))
}

// chooseMethod returns the method that should be fastest for these shapes.
func chooseMethod(a, b *Matrix) method {
	if forcedMethod != nil && forcedMethod.applies(b) {
		return *forcedMethod
	}
	queries, rows, width := a.Rows, b.Rows, b.width()
	switch {
	case width <= line && queries <= 16 && rows <= 256 && queries*rows <= min(256, 128*b.Cols): // too small to repay any setup
		return directMethod
	case width <= line || width < 2*line && queries > 1:
		return cheapestForNarrow(queries, b)
	}
	return chooseForWide(queries, b)
}

// narrowMethods are those whose costs can be estimated. Of two that cost the same, the earlier is chosen.
var narrowMethods = [...]method{panelMethod, directMethod, maskMethod, nibbleMethod, dotMethod, sortedMethod}

func cheapestForNarrow(queries int, b *Matrix) (best method) {
	minCost := math.Inf(1)
	for _, how := range narrowMethods {
		if cost := how.cost(queries, b); cost < minCost {
			best, minCost = how, cost
		}
	}
	return best
}

func chooseForWide(queries int, b *Matrix) method {
	panels, rows := activePanels(), b.Rows
	nibbles := nibbleMethod.applies(b) && queries > sortedQueries && b.width() <= maxNibbleWidth
	switch {
	case rows <= 2 || rows <= 8 && (queries < 32 || !nibbles):
		return directMethod
	case panels.tiled && twoSortedPassesPay(queries, b):
		return sortedMethod
	case nibbles && rows <= panels.nibblesUpTo: // too few rows to repay whole panels
		return nibbleMethod
	case queries <= panels.sortedUpTo:
		return sortedMethod
	case tiledMethod.applies(b) && tilesPay(queries, rows, b.width()):
		return tiledMethod
	}
	return panelMethod
}

// twoSortedPassesPay reports whether the sorted method, in two passes, beats byte shuffles.
// It needs several rows for each pattern, and a b that the second pass finds in cache.
func twoSortedPassesPay(queries int, b *Matrix) bool {
	const cachedBytes = 16 << 20 // a common size of L3
	if queries <= sortedQueries || queries > 2*sortedQueries {
		return false
	}
	patterns := 1 << rounding.CeilDiv(queries, 2)
	return b.Rows >= 4*patterns && b.Rows <= cachedBytes/b.width()
}

// maxNibbleWidth is the widest row, in bytes, for which the nibble method is chosen. That
// method writes half a line to each row of dst in turn, which is slow when the rows are far
// apart.
const maxNibbleWidth = 1000

// cost estimates how many cycles a method takes for a narrow b. The constants were fitted on
// one processor. They need not be exact: an error matters only near a shape where two methods
// take about the same time.
func (how method) cost(queries int, b *Matrix) float64 {
	if !how.applies(b) {
		return math.Inf(1)
	}
	q, n, width := float64(queries), float64(b.Rows), b.width()
	switch how {
	case directMethod:
		return q * (25 + n*directRowCost(width))
	case maskMethod:
		vector := thinVectorBytes()
		unmasked := float64(3*maskPeriod(b.Stride, vector) + 64)
		return 150 + q*(150+unmasked*directRowCost(width)+n*float64(b.Stride)*1.7/float64(vector))
	case nibbleMethod:
		return 250 + float64(rounding.CeilDiv(width, nibbleStrip))*(n*(4+0.2*q)+q*12*float64(rounding.CeilDiv(b.Rows, nibbleRows)))
	case sortedMethod:
		passes := rounding.CeilDiv(queries, sortedQueries)
		patterns := min(1<<rounding.CeilDiv(queries, passes), b.Rows)
		perRow := 4 + 4*float64(rounding.CeilDiv(width, line))
		if thinVectorBytes() == 0 {
			perRow *= 2
		}
		return float64(passes) * (400 + perRow*(5*float64(patterns)+n))
	case dotMethod:
		transposing := 600 + n*(3+float64(width)/3)
		if isFewColumnsOfBytes(b) {
			transposing = 0.35 * n * float64(b.Cols)
		}
		vectors := n / float64(8*dotVectorBytes(b.Rows/8))
		return 100 + transposing + q*float64(b.Cols)*(7+0.8*vectors)
	case panelMethod:
		p := activePanels()
		perRow := p.prepare + p.perQuery*float64(roundUp(queries, p.queries))
		return 700 + 35*q + float64(rounding.CeilDiv(width, p.strip))*float64(roundUp(b.Rows, p.rows))*perRow
	}
	panic(how.missingFrom("cost"))
}

// directRowCost estimates the cycles that the direct method spends on a row of b, assuming
// that a query selects half of the rows.
func directRowCost(width int) float64 {
	if width <= 16 {
		return 1.1
	}
	if width > line {
		return 15 // each selected row costs a function call
	}
	return 2 * float64(rounding.CeilDiv(width, 32))
}
