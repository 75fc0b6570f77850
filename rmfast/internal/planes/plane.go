package planes

import (
	"math"
	"math/bits"
	"unsafe"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
)

// The size of a plane, which is a cache line.
const (
	Bytes = scratch.Line
	Lanes = 8 * Bytes
)

var planePool scratch.Pool[scratch.Buffer[byte]]

// A Plane holds one bit of each word of a group.
type Plane [Bytes / 8]uint64

// Full has a one in every lane.
var Full = Plane{math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64, math.MaxUint64}

// Count returns the number of lanes that have a one.
func (p *Plane) Count() (ones int) {
	for _, x := range p {
		ones += bits.OnesCount64(x)
	}
	return ones
}

// Bytes views the plane as it lies in memory, where lane i is bit i%8 of byte i/8.
func (p *Plane) Bytes() []byte { return bitvec.AsBytes(p[:]) }

// firstLanes returns a plane with a one in each of the first count lanes.
func firstLanes(count int) Plane {
	p := Full
	lanes := p.Bytes()
	clear(lanes[bitvec.Bytes(count):])
	bitvec.ClearSpare(lanes, count)
	return p
}

// At returns plane i of memory, which must be aligned as scratch buffers are.
func At(memory []byte, i int) *Plane {
	return (*Plane)(unsafe.Pointer((*[Bytes]byte)(memory[i*Bytes:])))
}

// planesOf views memory as count planes.
func planesOf(memory []byte, count int) kernel.Matrix {
	return kernel.Matrix{Rows: count, Cols: Lanes, Stride: Bytes, Data: memory}
}

// itemsOf views memory as a group of codewords or messages, which have so many bits each.
func itemsOf(memory []byte, bits int) kernel.Matrix {
	return kernel.Matrix{Rows: Lanes, Cols: bits, Stride: bitvec.Bytes(bits), Data: memory}
}

// toPlanes transposes up to Lanes items of so many bits. Part of a group is first padded in
// spare, since only whole groups transpose at full speed. The idle lanes get zeros.
func toPlanes(planes, items []byte, bits int, spare []byte) {
	if size := Lanes * bitvec.Bytes(bits); len(items) < size {
		clear(spare[copy(spare, items):size])
		items = spare
	}
	kernel.Transpose(planesOf(planes, bits), itemsOf(items, bits))
}

// fromPlanes undoes toPlanes.
func fromPlanes(items, planes []byte, bits int, spare []byte) {
	if len(items) == Lanes*bitvec.Bytes(bits) {
		kernel.Transpose(itemsOf(items, bits), planesOf(planes, bits))
		return
	}
	kernel.Transpose(itemsOf(spare, bits), planesOf(planes, bits))
	copy(items, spare)
}
