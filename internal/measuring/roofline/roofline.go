// Package roofline measures this core's peak speeds, as a baseline for other measurements.
package roofline

import (
	"encoding/binary"
	"runtime"
	"unsafe"

	"github.com/rmpir/rmpir/internal/backend"
)

const callBytes = 256 << 10 // how much of each stream one call reads; kept short, since assembly cannot be preempted

//lint:ignore U1000 only builds with assembly have a choice
var best = backend.Best()

// Read loads every byte of b, with the widest instructions that the processor
// has, whichever back end is active. It returns their XOR.
func Read(b []byte) (sum byte) {
	var words uint64
	part := len(b) / (streams * line) * line
	for start := 0; start < part; start += callBytes {
		words ^= read(&b[start], part, min(callBytes, part-start))
	}
	for ; words != 0; words >>= 8 {
		sum ^= byte(words)
	}
	for _, x := range b[streams*part:] {
		sum ^= x
	}
	return sum
}

// readGeneric returns the XOR of the words of four runs of n bytes, distance apart.
func readGeneric(p *byte, distance, n int) (sum uint64) {
	word := binary.LittleEndian.Uint64
	for i := 0; i < n; i += line {
		for s := range streams {
			l := (*[line]byte)(unsafe.Add(unsafe.Pointer(p), s*distance+i))
			sum ^= word(l[0:]) ^ word(l[8:]) ^ word(l[16:]) ^ word(l[24:]) ^ word(l[32:]) ^ word(l[40:]) ^ word(l[48:]) ^ word(l[56:])
		}
	}
	return sum
}

// MultiplyCycles is the length in cycles of one step of Multiply, on current x86 cores.
const MultiplyCycles = 4 * 3

// Multiply runs n steps of four dependent multiplications. Timing it gives the clock frequency.
func Multiply(n int) {
	x := uint64(n) | 3
	for range n {
		x *= x
		x *= x
		x *= x
		x *= x
	}
	runtime.KeepAlive(x)
}
