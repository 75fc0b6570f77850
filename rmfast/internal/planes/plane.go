package planes

import (
	"unsafe"

	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
)

const (
	Bytes = scratch.Line
	Lanes = 8 * Bytes

	// A group costs the same however few of its lanes are in use, so below
	// these counts single calls are quicker.
	MinEncodeLanes = 448
	MinDecodeLanes = 96
)

var planePool scratch.Pool[scratch.Buffer[byte]]

type Plane [Bytes / 8]uint64

// At needs memory that is aligned, as scratch buffers are.
func At(memory []byte, i int) *Plane {
	return (*Plane)(unsafe.Pointer((*[Bytes]byte)(memory[i*Bytes:])))
}

// planesOf views memory as count planes, of which the first lanes are in use.
func planesOf(memory []byte, count, lanes int) kernel.Matrix {
	return kernel.Matrix{Rows: count, Cols: lanes, Stride: Bytes, Data: memory}
}

// itemsOf views memory as count words or messages, each of size bytes.
func itemsOf(memory []byte, count, bits, size int) kernel.Matrix {
	return kernel.Matrix{Rows: count, Cols: bits, Stride: size, Data: memory}
}
