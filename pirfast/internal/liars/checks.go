package liars

import (
	"crypto/subtle"
	"math/bits"
	"slices"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/kernel"
)

// A parity check is a set of points whose correct symbols sum to zero. The sum of two checks
// is also a check, so a list of checks is a basis that stands for all their sums.
type checks []Set

// checksOf returns the checks on a round's answers, which are a basis of the dual code.
func checksOf(shape layout.Shape) (all checks) {
	for _, x := range monomial.List(shape.Set.M, 0, shape.Set.M-shape.AnswerOrder-1) {
		var check Set
		for p := range shape.Points {
			if p&x == x {
				check = check.with(p)
			}
		}
		all = append(all, check)
	}
	return all
}

// avoiding appends to dst a basis of the checks that do not include p. The first check that
// includes p is added to the others that do, which cancels p, and is then dropped. So the
// result has one check fewer, unless none included p.
func (c checks) avoiding(p int, dst checks) checks {
	var first Set
	for _, check := range c {
		switch {
		case !check.Has(p):
			dst = append(dst, check)
		case first == Set{}:
			first = check
		default:
			dst = append(dst, check.plus(first))
		}
	}
	return dst
}

func (c checks) avoidingAll(points Set) checks {
	for _, p := range points.Points() {
		c = c.avoiding(p, nil)
	}
	return c
}

func (c checks) touched() (points Set) {
	for _, check := range c {
		points = points.union(check)
	}
	return points
}

// Recoverable reports whether the answers of the silent servers can be computed from correct
// answers of all the others.
func Recoverable(shape layout.Shape, silent []int) bool {
	left, points := checksOf(shape), shape.ServerPoints()
	remaining := len(left) - len(silent) // each silent server must use up one check
	for _, server := range silent {
		left = left.avoiding(points[server], nil)
	}
	return len(left) == remaining
}

// satisfiedBy returns a basis of the checks that the symbols pass in every bit. A symbol may
// be nil only if no check includes its point.
//
// The sum of a check's symbols is its syndrome. This runs Gaussian elimination on the
// syndromes, and applies the same steps to the checks. A check is satisfied if its syndrome
// ends up zero.
func (c checks) satisfiedBy(symbols [][]byte, symbolBytes int) (satisfied checks) {
	type pivot struct {
		check    Set
		syndrome []byte
		bit      int
	}
	var pivots []pivot
	for i, syndrome := range c.syndromes(symbols, symbolBytes) {
		check := c[i]
		for _, earlier := range pivots {
			if bitvec.Get(syndrome, earlier.bit) == 1 {
				subtle.XORBytes(syndrome, syndrome, earlier.syndrome)
				check = check.plus(earlier.check)
			}
		}
		at := slices.IndexFunc(syndrome, func(b byte) bool { return b != 0 })
		if at < 0 {
			satisfied = append(satisfied, check)
		} else {
			pivots = append(pivots, pivot{check, syndrome, 8*at + bits.TrailingZeros8(syndrome[at])})
		}
	}
	return satisfied
}

func (c checks) syndromes(symbols [][]byte, symbolBytes int) [][]byte {
	selectors := kernel.NewMatrix(len(c), len(symbols))
	syndromes := make([][]byte, len(c))
	for i, check := range c {
		for _, p := range check.Points() {
			bitvec.Xor(selectors.Row(i), p, 1)
		}
		syndromes[i] = make([]byte, 0, symbolBytes)
	}

	// The symbols are not contiguous, so copy them piece by piece into a tile that stays in cache.
	const tileBytes = 2 << 10
	width := min(symbolBytes, tileBytes)
	tile := kernel.NewMatrix(len(symbols), 8*width)
	sums := kernel.NewMatrix(len(c), 8*width)
	for start := 0; start < symbolBytes; start += width {
		for p, symbol := range symbols {
			if symbol != nil {
				copy(tile.Row(p), symbol[start:])
			}
		}
		kernel.Mul(sums, selectors, tile)
		for i := range syndromes {
			syndromes[i] = append(syndromes[i], sums.Row(i)[:min(width, symbolBytes-start)]...)
		}
	}
	return syndromes
}
