package kernel

import "github.com/rmpir/rmpir/internal/rounding"

// roundUp returns the least multiple of unit that is at least n, which must be positive.
func roundUp(n, unit int) int { return rounding.CeilDiv(n, unit) * unit }

// roundDown returns the greatest multiple of unit, a power of two, that is at most n.
func roundDown(n, unit int) int { return n &^ (unit - 1) }

// evenPart cuts total into the fewest parts of at most limit, and returns the size
// that evens them out: 10 with a limit of 8 is cut into 5 and 5, not 8 and 2.
func evenPart(total, limit int) int {
	parts := rounding.CeilDiv(total, max(limit, 1))
	return rounding.CeilDiv(total, parts)
}
