// Package peers times other libraries beside ours, on the same operands.
package peers

/*
#cgo LDFLAGS: -lm4ri -lm
#include <m4ri/m4ri.h>
*/
import "C"

import (
	"unsafe"

	"github.com/rmpir/rmpir/kernel"
)

// An m4riMatrix has the same bit order as a kernel.Matrix on a little-endian machine.
type m4riMatrix struct{ m *C.mzd_t }

func newM4RI(from kernel.Matrix) m4riMatrix {
	m := m4riMatrix{C.mzd_init(C.rci_t(from.Rows), C.rci_t(from.Cols))}
	for i := range from.Rows {
		copy(m.row(i), from.Row(i))
	}
	return m
}

func (m m4riMatrix) row(i int) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(C.mzd_row(m.m, C.rci_t(i)))), (m.m.ncols+7)/8)
}

func (m m4riMatrix) free()                    { C.mzd_free(m.m) }
func (m m4riMatrix) mul(a, b m4riMatrix)      { C.mzd_mul(m.m, a.m, b.m, 0) }
func (m m4riMatrix) transpose(src m4riMatrix) { C.mzd_transpose(m.m, src.m) }

func (m m4riMatrix) copy(src m4riMatrix) { C.mzd_copy(m.m, src.m) }

// echelonRoutines are M4RI's ways to reach the reduced form. Its plain mzd_echelonize chooses between the other two.
var echelonRoutines = []func(m m4riMatrix){
	func(m m4riMatrix) { C.mzd_echelonize(m.m, 1) },
	func(m m4riMatrix) { C.mzd_echelonize_m4ri(m.m, 1, 0) },
	func(m m4riMatrix) { C.mzd_echelonize_pluq(m.m, 1) },
}

// inverseRoutines are its ways to invert a. They may use spare, which has the same shape.
var inverseRoutines = []func(inverse, a, spare m4riMatrix){
	func(inverse, a, _ m4riMatrix) { C.mzd_inv_m4ri(inverse.m, a.m, 0) },
	func(inverse, a, spare m4riMatrix) {
		spare.copy(a)
		C.mzd_set_ui(inverse.m, 1)
		C.mzd_solve_left(spare.m, inverse.m, 0, 0)
	},
}
