package schedule

import (
	"cmp"
	"fmt"
	"math/bits"

	"github.com/rmpir/rmpir/internal/monomial"
)

// MaxM is the maximum number of variables, which gives 256 servers.
const MaxM = 8

// A ParameterSet fixes every dimension of a scheme. [Choose] rounds the user's t, a and b up
// to the nearest set.
//
// It divides the terms of a round's answers by their degree:
//
//	0           Lo-1 Lo            Hi Hi+1                       M
//	|     noise     |   the window   | known from earlier rounds |
//
// The noise is a mask times a stripe, so its degree, Lo-1, is MaskOrder + Order. The window is
// the data that the round downloads. Without the known terms, the answers are a codeword of
// RM(Hi, M), whose distance is 2^(M-Hi).
type ParameterSet struct {
	M         int // there are 2^M servers
	Order     int // r, the storage order
	MaskOrder int // r', the mask order
	Hi        int // the window's highest degree
}

// Choose returns the set that stores with order r and withstands t colluding,
// a unresponsive and b Byzantine servers. servers may be 0, for the fewest.
func Choose(r, t, a, b, servers int) (ParameterSet, error) {
	err := cmp.Or(
		checkRange("the order r", r, 0),
		checkRange("the number t of colluding servers", t, 1),
		checkRange("the number a of unresponsive servers", a, 0),
		checkRange("the number b of Byzantine servers", b, 0),
	)
	if err != nil {
		return ParameterSet{}, err
	}
	fewest := Fewest(r, t, a, b)
	needs := fmt.Sprintf("r=%d, t=%d, a=%d, b=%d needs %s servers", r, t, a, b, powerOfTwo(fewest.M))
	switch {
	case fewest.M > MaxM:
		return ParameterSet{}, fmt.Errorf("%s, and the limit is %d", needs, 1<<MaxM)
	case servers == 0:
		return fewest, nil
	case servers < fewest.Servers() || servers > 1<<MaxM || !isPowerOfTwo(servers):
		return ParameterSet{}, fmt.Errorf("%s or a larger power of two up to %d, not %d", needs, 1<<MaxM, servers)
	}
	return fewest.Widened(floorLog2(servers)), nil
}

func checkRange(name string, value, minValue int) error {
	const maxValue = 1 << 24 // far above any value that works, and small enough to add without overflow
	if value < minValue {
		return fmt.Errorf("%s must be at least %d, not %d", name, minValue, value)
	}
	if value > maxValue {
		return fmt.Errorf("%s is %d, which needs far more than the limit of %d servers", name, value, 1<<MaxM)
	}
	return nil
}

// Fewest is like Choose with the fewest servers, but checks neither its arguments nor the
// limit.
func Fewest(r, t, a, b int) ParameterSet {
	maskOrder := ceilLog2(t+1) - 1
	faultExponent := ceilLog2(a + 2*b + 1)
	hi := r + maskOrder + 1 // equal to lo: the narrowest window
	return ParameterSet{M: hi + faultExponent, Order: r, MaskOrder: maskOrder, Hi: hi}
}

// Widened returns the set with the same tolerances on 2^m servers. Each further
// variable adds a degree to the window.
func (set ParameterSet) Widened(m int) ParameterSet {
	set.Hi += m - set.M
	set.M = m
	return set
}

func isPowerOfTwo(n int) bool { return bits.OnesCount(uint(n)) == 1 }

func floorLog2(n int) int { return bits.Len(uint(n)) - 1 }

func ceilLog2(n int) int { return bits.Len(uint(n - 1)) }

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// powerOfTwo spells out 2^m, if it fits an int everywhere.
func powerOfTwo(m int) string {
	if m > 30 {
		return fmt.Sprintf("2^%d", m)
	}
	return fmt.Sprint(1 << m)
}

// Valid reports whether some choice of parameters gives this set.
func (set ParameterSet) Valid() bool {
	if set.M > MaxM || set.Hi > set.M {
		return false
	}
	// Bound each order first, since the sum in Lo could overflow.
	if set.Order < 0 || set.Order >= set.Hi || set.MaskOrder < 0 || set.MaskOrder >= set.Hi {
		return false
	}
	return set.Lo() <= set.Hi
}

// Servers returns n = 2^M, the number of servers for a database of records. A table may need
// fewer: see layout.Shape.
func (set ParameterSet) Servers() int { return 1 << set.M }

// Dimension returns k, the symbols in a stripe.
func (set ParameterSet) Dimension() int { return monomial.Count(set.M, 0, set.Order) }

// Lo returns the window's lowest degree. The noise lies below it.
func (set ParameterSet) Lo() int { return set.Order + set.MaskOrder + 1 }

// Window returns rho, the symbols that a round downloads.
func (set ParameterSet) Window() int { return monomial.Count(set.M, set.Lo(), set.Hi) }

// Rate returns the fraction of the download that is the block.
func (set ParameterSet) Rate() float64 { return float64(set.Window()) / float64(set.Servers()) }

// Colluding returns the largest t for which every set of t servers learns nothing.
func (set ParameterSet) Colluding() int { return 1<<(set.MaskOrder+1) - 1 }

// Budget returns the largest a + 2b that is always survived.
func (set ParameterSet) Budget() int { return 1<<(set.M-set.Hi) - 1 }

// Rounds returns S, the number of rounds in a retrieval. Stored shares depend on it, so it
// comes from a fixed formula and not from a search.
func (set ParameterSet) Rounds() int {
	// The fewest rounds whose S·rho symbols are a whole number of stripes.
	k := set.Dimension()
	rounds := k / gcd(k, set.Window())
	if set == (ParameterSet{M: 6, Order: 3, MaskOrder: 0, Hi: 5}) {
		return 2 * rounds // with one stripe, e·e = e caps a round's rank at 20 of 21
	}
	return rounds
}

// Stripes returns L, the number of stripes in a block.
func (set ParameterSet) Stripes() int { return set.Rounds() * set.Window() / set.Dimension() }

// Symbols returns the symbols in a block, L·k = S·rho.
func (set ParameterSet) Symbols() int { return set.Rounds() * set.Window() }

// ReedSolomonRate returns the rate of the scheme with a Reed–Solomon code of the
// same length and dimension, or 0 if there is none.
func ReedSolomonRate(n, k, t, a, b int) float64 {
	return float64(max(n-k-t-2*b-a+1, 0)) / float64(n)
}
