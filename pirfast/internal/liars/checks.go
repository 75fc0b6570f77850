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

// A check is a set of points whose true symbols sum to zero. The sum of two checks is
// a check too, and a list of them stands for all its sums.
type checks []Set

// checksOf returns the checks on a round's answers: the words of the dual code.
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

// avoiding appends to room the checks that do not touch p. That is one fewer, or all
// of them if none did: the first that touches p cancels it from the others, and is dropped.
func (c checks) avoiding(p int, room checks) checks {
	var first Set
	for _, check := range c {
		switch {
		case !check.Has(p):
			room = append(room, check)
		case first == Set{}:
			first = check
		default:
			room = append(room, check.plus(first))
		}
	}
	return room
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

// Recoverable reports whether true answers from all the other servers determine those of the silent ones.
func Recoverable(shape layout.Shape, silent []int) bool {
	left, points := checksOf(shape), shape.ServerPoints()
	remaining := len(left) - len(silent) // if each uses up a check
	for _, server := range silent {
		left = left.avoiding(points[server], nil)
	}
	return len(left) == remaining
}

// satisfiedBy returns the checks that the symbols pass in every bit. A nil symbol
// must be one that no check touches.
//
// What a check sums to is its syndrome. Gaussian elimination on the syndromes, with
// the same sums taken of the checks, leaves zeros beside the satisfied ones.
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

	// The symbols lie apart, so they go through a tile that stays in cache.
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
