package kernel

import (
	"testing"

	"github.com/rmpir/rmpir/internal/backendtest"
	"github.com/rmpir/rmpir/internal/naive"
)

func TestDot(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		arena := newArena(t, 1<<20)
		sizes := around(callBytes, callBytes+line)
		for n := range 10 * line {
			sizes = append(sizes, n)
		}
		for _, n := range sizes {
			for _, l := range []layout{{0, -1}, {0, n % line}} {
				a, b := arena.matrix(0, 1, 8*n, l).Data, arena.matrix(1, 1, 8*n, layouts[0]).Data
				if got, want := Dot(a, b), naive.Dot(naive.Unpack(a, 8*n), naive.Unpack(b, 8*n)); got != want {
					t.Fatalf("%d bytes at %v: got %d, want %d", n, l, got, want)
				}
			}
		}
	})
}
