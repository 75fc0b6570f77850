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
