package peers

import (
	"bytes"
	"flag"
	"fmt"
	"testing"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/kernel"
)

func copyToM4RI(t testing.TB, from kernel.Matrix) m4riMatrix {
	m := newM4RI(from)
	t.Cleanup(m.free)
	return m
}

func checked(t testing.TB, c contest, ours kernel.Matrix, theirs m4riMatrix) contest {
	c.ours()
	c.theirs()
	for i := range ours.Rows {
		if !bytes.Equal(ours.Row(i), theirs.row(i)) {
			t.Fatalf("row %d differs from M4RI's", i)
		}
	}
	return c
}

func mulContest(t testing.TB, queries int, b kernel.Matrix) contest {
	dst, a := kernel.NewMatrix(queries, b.Cols), randomMatrix(queries, b.Rows)
	z, x, y := copyToM4RI(t, dst), copyToM4RI(t, a), copyToM4RI(t, b)
	return checked(t, contest{func() { kernel.Mul(dst, a, b) }, func() { z.mul(x, y) }, len(b.Data)}, dst, z)
}

func transposeContest(t testing.TB, src kernel.Matrix) contest {
	dst := kernel.NewMatrix(src.Cols, src.Rows)
	y, x := copyToM4RI(t, dst), copyToM4RI(t, src)
	return checked(t, contest{func() { kernel.Transpose(dst, src) }, func() { y.transpose(x) }, len(src.Data)}, dst, y)
}

func TestM4RIAgrees(t *testing.T) {
	b := randomMatrix(1001, 2003)
	mulContest(t, 5, b)
	mulContest(t, 700, b)
	transposeContest(t, b)
}

func BenchmarkM4RI(b *testing.B) {
	square, share := randomMatrix(4096, 4096), randomMatrix(1<<30/5184, 8*5184)
	b.Run("op=Mul/n=4096", func(b *testing.B) {
		mulContest(b, 4096, square).run(b)
		b.ReportMetric(7, "floor-times-peer")
	})
	b.Run("op=Transpose/n=4096", func(b *testing.B) {
		transposeContest(b, square).run(b)
		b.ReportMetric(5, "floor-times-peer")
	})
	for _, queries := range []int{1, 5, 8, 64, 256} {
		b.Run(fmt.Sprintf("op=Scan/size=1GiB/queries=%d", queries), func(b *testing.B) { mulContest(b, queries, share).run(b) })
	}
}

var gridSizes = []int{1, 16, 256, 4096, 16384}

var maxGridWork = flag.Float64("work", 1e13, "leave out of the grid the products with more bit operations")

// BenchmarkM4RIGrid multiplies queries×rows by rows×cols, on each vector back end.
func BenchmarkM4RIGrid(b *testing.B) {
	for _, kind := range backend.Usable()[1:] {
		for _, queries := range gridSizes {
			for _, rows := range gridSizes {
				for _, cols := range gridSizes {
					if float64(queries)*float64(rows)*float64(cols) > *maxGridWork {
						continue
					}
					b.Run(fmt.Sprintf("impl=%v/%dx%dx%d", kind, queries, rows, cols), func(b *testing.B) {
						defer backend.Use(kind)()
						mulContest(b, queries, randomMatrix(rows, cols)).run(b)
						b.ReportMetric(1, "floor-times-peer")
					})
				}
			}
		}
	}
}
