package pirfast

import (
	"bytes"
	"runtime"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// zeroShare returns a share of the two-server scheme, which has one round.
func zeroShare(rows, symbol int) *Share {
	shape := must(layout.NewShape(must(Params{Colluding: 1}.parameterSet()), int64(symbol), int64(rows)))
	return &Share{header: store.Header{Shape: shape}, rows: make([]byte, shape.ShareBytes())}
}

func TestEveryGridMatchesTheReference(t *testing.T) {
	const rows, symbol, count = 43, 2*1024 + 13, 13
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(256))
	if widest := maxCallBytes(count); widest >= symbol {
		t.Fatalf("calls of %d bytes do not cut a row", widest)
	}
	rng := backendtest.NewRand(1)
	share := zeroShare(rows, symbol)
	share.rows = rng.Bytes(len(share.rows))
	queries := rng.Bytes(count * share.QuerySize())
	product := naive.Mul(naive.UnpackRows(queries, count, rows, bitvec.Bytes(rows)),
		naive.UnpackRows(share.rows, rows, 8*symbol, symbol), 8*symbol)
	want := naive.Pack(slices.Concat(product...))

	backendtest.Each(t, func(t *testing.T) {
		for _, tiles := range []grid{{1, 1}, {6, 1}, {1, 2}, {1, 33}, {4, 5}} {
			got := rng.Bytes(len(want))
			share.multiplyGrid(got, selection{bits: queries}, tiles)
			if !bytes.Equal(got, want) {
				t.Errorf("%+v is wrong", tiles)
			}
		}
	})
}

func TestAPassNeedsBoundedMemory(t *testing.T) {
	backendtest.NeedsPools(t)
	if testing.Short() {
		t.Skip("it needs a share of 128 MiB")
	}
	share := zeroShare(129, 1<<20)
	for _, cores := range []int{2, 32, 256} {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		for _, count := range []int{1, 5, 32} {
			queries := slices.Repeat([][]byte{bytes.Repeat([]byte{0xff}, share.QuerySize())}, count)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			must(share.AnswerBatch(queries))
			runtime.ReadMemStats(&after)
			extra := int(after.TotalAlloc-before.TotalAlloc) - count*share.AnswerSize()
			if extra > 48<<20 {
				t.Errorf("%d queries on %d cores take %d MiB besides their answers", count, cores, extra>>20)
			}
		}
	}
}
