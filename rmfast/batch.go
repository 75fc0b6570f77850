package rmfast

import (
	"unsafe"

	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
)

// A batch is taken in groups of 512 words. A group is transposed, so that a plane
// holds one bit of every word, and each word has one lane of every plane:
//
//	         bit 0  1  2 ...               lane 0  1  2 ... 511
//	word 0       a0 a1 a2          plane 0      a0 b0 c0
//	word 1       b0 b1 b2    ->    plane 1      a1 b1 c1
//	word 2       c0 c1 c2          plane 2      a2 b2 c2
//
// Then an algorithm for the bits of one word runs on planes, and serves them all.

const (
	planeBytes = scratch.Line
	planeLanes = 8 * planeBytes

	// A group costs the same however few of its lanes are in use, so below
	// these counts single calls are quicker.
	leastEncodeLanes = 448
	leastDecodeLanes = 96
)

var planePool scratch.Pool[scratch.Buffer[byte]]

type plane [planeBytes / 8]uint64

// planeAt needs memory that is aligned, as scratch buffers are.
func planeAt(memory []byte, i int) *plane {
	return (*plane)(unsafe.Pointer((*[planeBytes]byte)(memory[i*planeBytes:])))
}

// planesOf views memory as count planes, of which the first lanes are in use.
func planesOf(memory []byte, count, lanes int) kernel.Matrix {
	return kernel.Matrix{Rows: count, Cols: lanes, Stride: planeBytes, Data: memory}
}

// itemsOf views memory as count words or messages, each of size bytes.
func itemsOf(memory []byte, count, bits, size int) kernel.Matrix {
	return kernel.Matrix{Rows: count, Cols: bits, Stride: size, Data: memory}
}

// batchSize checks the buffers of a batch, and returns how many words it has.
func (c *Code) batchSize(msgs, words []byte) (int, error) {
	if c.isZero() || len(msgs)%c.msgBytes != 0 || len(words)%c.wordBytes != 0 || len(msgs)/c.msgBytes != len(words)/c.wordBytes {
		return 0, c.errorf("needs as many messages of %d bytes as words of %d, not %d and %d bytes in all",
			c.msgBytes, c.wordBytes, len(msgs), len(words))
	}
	if overlap(msgs, words) {
		return 0, c.errorf("cannot work on a batch in place, and these messages overlap their words: give each its own buffer")
	}
	return len(msgs) / c.msgBytes, nil
}
