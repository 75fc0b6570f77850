package bench

import (
	"bytes"
	"fmt"
	"math/bits"
	"slices"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/measuring/roofline"
	"github.com/rmpir/rmpir/internal/oracle/naive"
	"github.com/rmpir/rmpir/internal/oracle/reference"
	"github.com/rmpir/rmpir/kernel"
)

const (
	scanBytes = 256 << 20 // larger than any one core's cache
	scanWidth = 5184      // the symbol of a 1 GiB database under the paper's Example 1
)

func kernelBenchmarks() []benchmark {
	var all []benchmark
	for _, queries := range []int{1, 2, 5, 8, 16, 64, 256} {
		all = append(all, onEveryBackend(fmt.Sprintf("Scan/size=256MiB/queries=%d", queries), mul(queries, scanBytes/scanWidth, scanWidth))...)
	}
	return slices.Concat(all,
		[]benchmark{baseline("roofline", "Read/size=256MiB", read(scanBytes))},
		besideNaive("Scan/size=1MiB/queries=5", smallMul(5, 1<<20/scanWidth, scanWidth)),
		onEveryBackend("Scan/size=32MiB/width=20/queries=1", mul(1, 32<<20/20, 20)),
		onEveryBackend("Mul/size=32MiB/columns=1", column(32<<20, 4<<10)),
		onEveryBackend("Mul/rows=1/n=64", rowTimesSquare(64)),
		besideNaive("Mul/n=512", smallMul(512, 512, 512/8)),
		onEveryBackend("Mul/n=4096", mul(4096, 4096, 4096/8)),
		besideNaive("Echelon/n=256", smallEchelon(256)),
		onEveryBackend("Echelon/n=4096", echelon(4096)),
		onEveryBackend("Inverse/n=1024", inverse(1024)),
		besideNaive("Transpose/n=512", transpose(512)),
		onEveryBackend("Transpose/n=4096", transpose(4096).fast),
		besideNaive("Butterfly/rows=256/width=512", butterfly(256, 512)),
		besideNaive("Dot/size=4KiB", dot(4<<10)))
}

func read(size int) preparer {
	return func() (workload, error) {
		data := large(size)
		var want byte
		for _, x := range data {
			want ^= x
		}
		return repeated(size, func() { roofline.Read(data) }), check(roofline.Read(data) == want)
	}
}

func matrixOf(data []byte, rows, cols int) kernel.Matrix {
	return kernel.Matrix{Rows: rows, Cols: cols, Stride: bitvec.Bytes(cols), Data: data}
}

func randomMatrix(rows, cols int) kernel.Matrix {
	return matrixOf(randomBytes(rows*bitvec.Bytes(cols), newRand()), rows, cols)
}

func operands(queries, rows, width int) (dst, a, b kernel.Matrix) {
	return kernel.NewMatrix(queries, 8*width), randomMatrix(queries, rows), matrixOf(large(rows*width), rows, 8*width)
}

// differentQueries is the minimum number of queries that a workload cycles through. One query loads only
// half of the rows, so if it were repeated, those rows could stay in a cache that is too small for the
// whole matrix. Eight queries together skip only one row in 256.
const differentQueries = 8

func mul(queries, rows, width int) preparer {
	return func() (workload, error) {
		turns := (differentQueries + queries - 1) / queries
		dst, a, b := operands(turns*queries, rows, width)
		rowsFor := func(turn int, m kernel.Matrix) kernel.Matrix {
			size := queries * m.Stride
			return matrixOf(m.Data[turn*size:][:size], queries, m.Cols)
		}
		w := rotating(len(b.Data), turns, func(turn int) { kernel.Mul(rowsFor(turn, dst), rowsFor(turn, a), b) })
		w.run(turns)
		return w, check(isProduct(dst, a, b))
	}
}

// column multiplies size bytes, in rows of the given width, by one column.
func column(size, width int) preparer {
	return func() (workload, error) {
		a := matrixOf(large(size), size/width, 8*width)
		dst, b := kernel.NewMatrix(a.Rows, 1), randomMatrix(a.Cols, 1)
		kernel.Mul(dst, a, b)
		packed := kernel.NewMatrix(1, a.Cols)
		kernel.Transpose(packed, b)
		right := true
		for i, bit := range dst.Data {
			right = right && bit == kernel.Dot(a.Row(i), packed.Data)
		}
		return repeated(size, func() { kernel.Mul(dst, a, b) }), check(right)
	}
}

// rowTimesSquare cycles through many rows, so that no branch predictor learns one.
func rowTimesSquare(n int) preparer {
	return func() (workload, error) {
		const count = 1024
		dst, a, b := operands(count, n, n/8)
		var products, rows [count]kernel.Matrix
		for i := range count {
			products[i], rows[i] = matrixOf(dst.Row(i), 1, n), matrixOf(a.Row(i), 1, n)
		}
		w := workload{run: func(times int) {
			for i := range uint(times) {
				kernel.Mul(products[i%count], rows[i%count], b)
			}
		}}
		w.run(count)
		return w, check(isProduct(dst, a, b))
	}
}

// isProduct checks a product too large for the reference. A linear hash of a sum
// of rows is the sum of their hashes.
func isProduct(dst, a, b kernel.Matrix) bool {
	hash := func(row []byte) (h uint64) {
		for i := 0; i < len(row); i += 8 {
			h = h<<1 ^ h>>63*0x1b ^ bitvec.Load(row[i:])
		}
		return h
	}
	hashes := make([]uint64, b.Rows+63)
	for j := range b.Rows {
		hashes[j] = hash(b.Row(j))
	}
	for i := range a.Rows {
		sum, query := hash(dst.Row(i)), a.Row(i)
		for j := 0; j < b.Rows; j += 64 {
			for word := bitvec.Load(query[j/8:]); word != 0; word &= word - 1 {
				sum ^= hashes[j+bits.TrailingZeros64(word)]
			}
		}
		if sum != 0 {
			return false
		}
	}
	return true
}

func equal(m kernel.Matrix, rows [][]byte) bool {
	for i, row := range rows {
		if !bytes.Equal(m.Row(i), naive.Pack(row)) {
			return false
		}
	}
	return m.Rows == len(rows)
}

func smallMul(queries, rows, width int) pairing {
	return func() (fast, slow workload, agree bool) {
		dst, a, b := operands(queries, rows, width)
		kernel.Mul(dst, a, b)
		x, y := reference.Unpack(a), reference.Unpack(b)
		return repeated(len(b.Data), func() { kernel.Mul(dst, a, b) }),
			repeated(len(b.Data), func() { naive.Mul(x, y, b.Cols) }), equal(dst, naive.Mul(x, y, b.Cols))
	}
}

func transpose(n int) pairing {
	return func() (fast, slow workload, agree bool) {
		dst, src := kernel.NewMatrix(n, n), randomMatrix(n, n)
		kernel.Transpose(dst, src)
		x := reference.Unpack(src)
		return repeated(len(src.Data), func() { kernel.Transpose(dst, src) }),
			repeated(len(src.Data), func() { naive.Transpose(x, n) }), equal(dst, naive.Transpose(x, n))
	}
}

func butterfly(rows, width int) pairing {
	return func() (fast, slow workload, agree bool) {
		m := randomMatrix(rows, 8*width)
		x := reference.Unpack(m)
		kernel.Butterfly(m)
		return repeated(len(m.Data), func() { kernel.Butterfly(m) }),
			repeated(len(m.Data), func() { naive.Evaluate(x, m.Cols) }), equal(m, naive.Evaluate(x, m.Cols))
	}
}

func dot(size int) pairing {
	return func() (fast, slow workload, agree bool) {
		m := randomMatrix(32, 8*size)
		x, a, b := reference.Unpack(m), m.Row(0), m.Row(1)
		sum := new(byte) // keeps the compiler from dropping the result
		agree = true
		for i := range x { // one bit would be right by luck half the time
			agree = agree && kernel.Dot(a, m.Row(i)) == naive.Dot(x[0], x[i])
		}
		return repeated(size, func() { *sum ^= kernel.Dot(a, b) }), repeated(size, func() { *sum ^= naive.Dot(x[0], x[1]) }), agree
	}
}
