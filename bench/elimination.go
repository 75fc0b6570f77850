package bench

import (
	"bytes"

	"github.com/rmpir/rmpir/internal/oracle/naive"
	"github.com/rmpir/rmpir/internal/oracle/reference"
	"github.com/rmpir/rmpir/kernel"
)

// reducing includes a copy of src, since Echelon works in place.
func reducing(m, src kernel.Matrix) workload {
	return repeated(len(src.Data), func() {
		copy(m.Data, src.Data)
		kernel.Echelon(m, nil)
	})
}

func smallEchelon(n int) pairing {
	return func() (fast, slow workload, agree bool) {
		m, src := kernel.NewMatrix(n, n), randomMatrix(n, n)
		fast = reducing(m, src)
		fast.run(1)
		x := reference.Unpack(src)
		want, _ := naive.Echelon(x, n)
		return fast, repeated(len(src.Data), func() { naive.Echelon(x, n) }), equal(m, want)
	}
}

func identity(n int) kernel.Matrix {
	m := kernel.NewMatrix(n, n)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// invertibleMatrix returns a random one, and its inverse.
func invertibleMatrix(n int) (a, inverse kernel.Matrix, right bool) {
	rng, one := newRand(), identity(n)
	inverse = kernel.NewMatrix(n, n)
	for range 100 { // more than a quarter of all squares have an inverse
		a = matrixOf(randomBytes(len(one.Data), rng), n, n)
		if kernel.Solve(inverse, a, one) {
			return a, inverse, isProduct(one, a, inverse)
		}
	}
	return a, inverse, false
}

// echelon is too large for the reference, so it takes a matrix that must reduce to the identity.
func echelon(n int) preparer {
	return func() (workload, error) {
		a, m, right := invertibleMatrix(n)
		w := reducing(m, a)
		w.run(1)
		return w, check(right && bytes.Equal(m.Data, identity(n).Data))
	}
}

func inverse(n int) preparer {
	return func() (workload, error) {
		a, x, right := invertibleMatrix(n)
		one := identity(n)
		return repeated(len(a.Data), func() { kernel.Solve(x, a, one) }), check(right)
	}
}
