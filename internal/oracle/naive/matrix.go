// Package naive is the textbook version of every operation: a byte for a bit,
// generator matrices and plain loops. It is the oracle of the tests and the
// baseline of the benchmarks, so it is neither tuned nor slowed, and it shares
// no code with the fast paths.
package naive

// Unpack spreads the first n bits of packed over a byte each.
func Unpack(packed []byte, n int) []byte {
	bits := make([]byte, n)
	for i := range bits {
		bits[i] = packed[i/8] >> (i % 8) & 1
	}
	return bits
}

// UnpackRows unpacks a matrix whose rows start stride bytes apart.
func UnpackRows(packed []byte, rows, cols, stride int) [][]byte {
	m := make([][]byte, rows)
	for i := range m {
		if cols > 0 {
			m[i] = Unpack(packed[i*stride:], cols)
		}
	}
	return m
}

// Pack undoes Unpack.
func Pack(bits []byte) []byte {
	packed := make([]byte, (len(bits)+7)/8)
	for i, bit := range bits {
		packed[i/8] |= bit << (i % 8)
	}
	return packed
}

// Zeros returns a zero matrix.
func Zeros(rows, cols int) [][]byte {
	m := make([][]byte, rows)
	for i := range m {
		m[i] = make([]byte, cols)
	}
	return m
}

// Dot returns the inner product of a and b.
func Dot(a, b []byte) (sum byte) {
	for i := range a {
		sum ^= a[i] & b[i]
	}
	return sum
}

// Combine returns the sum of the rows, each cols long, that selector names.
func Combine(selector []byte, rows [][]byte, cols int) []byte {
	sum := make([]byte, cols)
	for i, selected := range selector {
		if selected == 1 {
			for j, bit := range rows[i] {
				sum[j] ^= bit
			}
		}
	}
	return sum
}

// Mul returns a·b, where b has cols columns. With a query on the left and a
// share on the right, it is a server's whole work.
func Mul(a, b [][]byte, cols int) [][]byte {
	product := make([][]byte, len(a))
	for i := range a {
		product[i] = Combine(a[i], b, cols)
	}
	return product
}

// Transpose returns the transpose of m, which has cols columns.
func Transpose(m [][]byte, cols int) [][]byte {
	t := Zeros(cols, len(m))
	for i := range m {
		for j := range cols {
			t[j][i] = m[i][j]
		}
	}
	return t
}

// Evaluate reads row x as the coefficient of the monomial with mask x, and
// returns the polynomial's value at every point: what the butterfly computes.
func Evaluate(rows [][]byte, cols int) [][]byte {
	tables := make([][]byte, len(rows))
	for x := range tables {
		tables[x] = TruthTable(x, len(rows))
	}
	return Mul(Transpose(tables, len(rows)), rows, cols)
}

// Echelon returns the reduced row echelon form of m, which has cols columns, and the
// columns of its pivots. It is Gauss–Jordan elimination.
func Echelon(m [][]byte, cols int) (reduced [][]byte, pivots []int) {
	reduced = Zeros(len(m), cols)
	for i := range m {
		copy(reduced[i], m[i])
	}
	for j := range cols {
		rank := len(pivots)
		found := rank
		for found < len(m) && reduced[found][j] == 0 {
			found++
		}
		if found == len(m) {
			continue
		}
		reduced[rank], reduced[found] = reduced[found], reduced[rank]
		for i, row := range reduced {
			if i != rank && row[j] == 1 {
				for k, bit := range reduced[rank] {
					row[k] ^= bit
				}
			}
		}
		pivots = append(pivots, j)
	}
	return reduced, pivots
}
