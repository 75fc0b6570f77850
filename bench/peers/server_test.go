package peers

import (
	"bytes"
	"crypto/subtle"
	"fmt"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"
	"github.com/rmpir/rmpir/kernel"
)

// With the parameters of the paper's Example 1, both schemes have five rounds. A
// Reed–Solomon query has a byte for each row of the share where ours has a bit.
const rounds = 5

// A serverStep returns a function that computes sums = queries·share over GF(256).
type serverStep func(sums, queries, share [][]byte) func()

// bySlices uses the library's multiply-and-add on one row at a time.
func bySlices(sums, queries, share [][]byte) func() {
	var field reedsolomon.LowLevel
	return func() {
		for _, sum := range sums {
			clear(sum)
		}
		for j, row := range share {
			for i, sum := range sums {
				field.GalMulSliceXor(queries[i][j], row, sum)
			}
		}
	}
}

// byMatrices reaches the library's wider kernels through an encoder for each
// panel of rows. Building those depends on the query, but is left out of the time.
func byMatrices(panel int, option reedsolomon.Option) serverStep {
	return func(sums, queries, share [][]byte) func() {
		const widest = 10 // outputs of the library's largest kernel
		parts := reedsolomon.AllocAligned(len(sums), len(share[0]))
		var encoders []reedsolomon.Encoder
		var shards [][][]byte
		for first := 0; first < len(share); first += panel {
			end := min(first+panel, len(share))
			for group := range slices.Chunk(queries, widest) {
				var matrix [][]byte
				for _, query := range group {
					matrix = append(matrix, query[first:end])
				}
				encoders = append(encoders, must(reedsolomon.New(end-first, len(group), reedsolomon.WithCustomMatrix(matrix), option)))
				shards = append(shards, slices.Concat(share[first:end], parts[:len(group)]))
			}
		}
		return func() {
			for _, sum := range sums {
				clear(sum)
			}
			next := 0
			for i, encoder := range encoders {
				must(0, encoder.Encode(shards[i]))
				for _, part := range parts[:min(widest, len(sums)-next)] {
					subtle.XORBytes(sums[next], sums[next], part)
					next++
				}
				next %= len(sums)
			}
		}
	}
}

// times multiplies in GF(256) with the library's polynomial, 0x11d.
func times(a, b byte) (product byte) {
	for ; b != 0; a, b = a<<1^a>>7*0x1d, b>>1 {
		product ^= a * (b & 1)
	}
	return product
}

func rowsOf(m kernel.Matrix) [][]byte { return slices.Collect(slices.Chunk(m.Data, m.Stride)) }

func serverContest(t testing.TB, step serverStep, clients int, share kernel.Matrix) contest {
	dst, query := kernel.NewMatrix(rounds*clients, share.Cols), randomMatrix(rounds*clients, share.Rows)
	sums, queries := rowsOf(kernel.NewMatrix(dst.Rows, dst.Cols)), rowsOf(randomMatrix(query.Rows, 8*share.Rows))
	c := contest{func() { kernel.Mul(dst, query, share) }, step(sums, queries, rowsOf(share)), len(share.Data)}
	c.ours()
	c.theirs()
	for i := range sums {
		var ours, theirs byte
		for j := range share.Rows {
			ours ^= query.Row(i)[j/8] >> (j % 8) & 1 * share.Row(j)[i]
			theirs ^= times(queries[i][j], share.Row(j)[i])
		}
		if !bytes.Equal([]byte{ours, theirs}, []byte{dst.Row(i)[i], sums[i][i]}) {
			t.Fatalf("answer %d is wrong", i)
		}
	}
	return c
}

func TestServerSteps(t *testing.T) {
	serverContest(t, bySlices, 2, randomMatrix(100, 8*1024))
	serverContest(t, byMatrices(30, manyGoroutines), 3, randomMatrix(100, 8*1024))
}

func BenchmarkReedSolomonServer(b *testing.B) {
	share := randomMatrix(58_368, 8*7_360) // about one share of 2 GiB under Example 1
	for _, clients := range []int{1, 12} {
		for i, step := range []serverStep{bySlices, byMatrices(10, reedsolomon.WithMaxGoroutines(1)), byMatrices(60, manyGoroutines)} {
			name := fmt.Sprintf("clients=%d/peer=%s", clients, []string{"slices", "panels-of-10", "panels-of-60"}[i])
			b.Run(name, func(b *testing.B) { serverContest(b, step, clients, share).run(b) })
		}
	}
}
