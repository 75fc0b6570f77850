package kernel

import (
	"encoding/binary"
	"unsafe"

	"github.com/rmpir/rmpir/internal/scratch"
)

// The comments in this package use these terms:
//
//	word      a uint64
//	line      64 bytes: the size of a cache line, and of the widest vector
//	lane      one element of a vector
//	row       a row of a matrix; its width is its size in bytes
//	tile      a rectangle of a matrix that is small enough to stay in a cache
//	query     in Mul, a row of a
//	selector  a bit of a query, which says whether one row of b is in its sum

// line is the number of bytes that the vector kernels take in one step.
const line = scratch.Line

// callBytes limits how much memory one call into assembly reads. Assembly cannot be preempted,
// and this much takes some tens of microseconds.
const callBytes = 256 << 10

// The portable kernels address words by pointer, as the assembly does: their
// callers have checked the bounds, and a second check would halve their speed.

func loadWord(p *byte, offset int) uint64 {
	return binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(unsafe.Pointer(p), offset))[:])
}

func storeWord(p *byte, offset int, word uint64) {
	binary.LittleEndian.PutUint64((*[8]byte)(unsafe.Add(unsafe.Pointer(p), offset))[:], word)
}

// at returns the address that lies offset bytes past p.
func at(p *byte, offset int) *byte { return (*byte)(unsafe.Add(unsafe.Pointer(p), offset)) }
