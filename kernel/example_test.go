package kernel_test

import (
	"fmt"

	"github.com/rmpir/rmpir/kernel"
)

func ExampleMul() {
	table := kernel.Matrix{Rows: 3, Cols: 16, Stride: 2, Data: []byte{0x01, 0x10, 0x02, 0x20, 0x04, 0x40}}
	queries := kernel.Matrix{Rows: 2, Cols: 3, Stride: 1, Data: []byte{0b011, 0b100}}
	sums := kernel.NewMatrix(2, 16)
	kernel.Mul(sums, queries, table)
	fmt.Printf("%x %x\n", sums.Row(0), sums.Row(1))
	// Output: 0330 0440
}

func ExampleTranspose() {
	src := kernel.Matrix{Rows: 2, Cols: 3, Stride: 1, Data: []byte{0b011, 0b110}}
	dst := kernel.NewMatrix(3, 2)
	kernel.Transpose(dst, src)
	fmt.Printf("%02b\n", dst.Data)
	// Output: [01 11 10]
}

func ExampleButterfly() {
	// The coefficients of 1, z1, z2 and z1·z2 in the polynomial 1 + z1·z2.
	m := kernel.Matrix{Rows: 4, Cols: 1, Stride: 1, Data: []byte{1, 0, 0, 1}}
	kernel.Butterfly(m)
	fmt.Println(m.Data)
	// Output: [1 1 1 0]
}

func ExampleDot() {
	fmt.Println(kernel.Dot([]byte{0b1101}, []byte{0b0111}))
	// Output: 0
}

// The rank is the number of independent rows.
func ExampleEchelon() {
	// The third row is the sum of the other two. Column 0 is the lowest bit.
	m := kernel.Matrix{Rows: 3, Cols: 4, Stride: 1, Data: []byte{0b1011, 0b0111, 0b1100}}
	pivots := make([]int, 3)
	rank := kernel.Echelon(m, pivots)
	fmt.Printf("rank %d, pivots %v, rows %04b\n", rank, pivots[:rank], m.Data)
	// Output: rank 2, pivots [0 2], rows [1011 1100 0000]
}

// The inverse of a is the solution of a·x = 1.
func ExampleSolve() {
	a := kernel.Matrix{Rows: 3, Cols: 3, Stride: 1, Data: []byte{0b011, 0b110, 0b100}}
	identity, inverse := kernel.NewMatrix(3, 3), kernel.NewMatrix(3, 3)
	for i := range 3 {
		identity.Set(i, i, 1)
	}
	ok := kernel.Solve(inverse, a, identity)
	fmt.Printf("%v %03b\n", ok, inverse.Data)

	a.Set(2, 0, 1) // now the rows sum to zero
	fmt.Println(kernel.Solve(inverse, a, identity))
	// Output:
	// true [111 110 100]
	// false
}

func ExampleNullSpace() {
	// Each row says that two neighbouring bits are equal.
	checks := kernel.Matrix{Rows: 2, Cols: 3, Stride: 1, Data: []byte{0b011, 0b110}}
	fmt.Printf("%03b\n", kernel.NullSpace(checks).Data)
	// Output: [111]
}
