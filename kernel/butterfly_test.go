package kernel

import (
	"bytes"
	"testing"

	"github.com/rmpir/rmpir/internal/backendtest"
	"github.com/rmpir/rmpir/internal/naive"
)

func TestButterfly(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		arena := newArena(t, 1<<20)
		check := func(rows, cols int, l layout) {
			m := arena.matrix(0, rows, cols, l)
			expect(t, m, naive.Evaluate(unpack(m), cols), func() { Butterfly(m) }, rows, cols, l)
		}
		for _, l := range layouts {
			for _, rows := range []int{0, 1, 2, 4, 8, 16, 32, 64, 128} {
				for _, width := range around(1, 8, 16, 32, 64, 96) {
					check(rows, 8*width, l)
				}
				check(rows, 8*40+5, l)
			}
			check(1024, 8*70, l)
			check(8, 8*70_001, l)
		}
		for margin := range line {
			check(16, 8*100, layout{0, margin})
		}
	})
}

// At this size the reference is too slow for every row, so it checks a few.
func TestButterflyLarge(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		m := NewMatrix(1<<14, 8*72)
		before, want := bytes.Clone(backendtest.NewRand(1).Fill(m.Data)), unpack(m)
		Butterfly(m)
		for _, point := range []int{0, 1 << 13, 0x2aaa, 0x1555, m.Rows - 1} {
			selector := make([]byte, m.Rows)
			for x := range selector {
				if point&x == x {
					selector[x] = 1
				}
			}
			if !bytes.Equal(m.Row(point), naive.Pack(naive.Combine(selector, want, m.Cols))) {
				t.Errorf("row %d is wrong", point)
			}
		}
		if Butterfly(m); !bytes.Equal(m.Data, before) {
			t.Error("the butterfly is not its own inverse")
		}
	})
}
