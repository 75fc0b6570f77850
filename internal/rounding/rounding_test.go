package rounding

import (
	"math"
	"testing"
)

func TestCeilDiv(t *testing.T) {
	for _, c := range []struct{ a, b, want int64 }{
		{0, 8, 0}, {1, 8, 1}, {8, 8, 1}, {9, 8, 2}, {5, 1, 5}, {-9, 8, -1},
		{math.MaxInt64, 2, 1 << 62},
		{512, math.MaxInt64, 1},
	} {
		if got := CeilDiv(c.a, c.b); got != c.want {
			t.Errorf("CeilDiv(%d, %d) = %d, want %d", c.a, c.b, got, c.want)
		}
	}
}
