package layout

import (
	"encoding/binary"
	"fmt"
	"math/bits"
)

// Footprint returns the bytes that a record of the given length takes in a block.
func Footprint(length int64) int64 { return varintBytes(length) + length }

// varintBytes returns the size of an unsigned varint, which has seven bits to a byte.
func varintBytes(n int64) int64 {
	significant := max(bits.Len64(uint64(n)), 1) // zero takes a byte too
	return int64(significant+6) / 7
}

// A Packer counts the blocks that records fill. A record goes in the current
// block if it fits, and otherwise starts the next.
type Packer struct {
	Capacity int64 // of a block, in bytes
	Blocks   int64 // begun so far
	room     int64 // left in the current block
}

// Add places count records of one length, and reports whether any of them began a block. It
// divides instead of looping, because count may be in the billions. Here it adds nine records,
// each drawn as ##:
//
//	| earlier ## ## . | ## ## ## . | ## ## ## . | ## ....... |
//	 the current block  full blocks, of perBlock     └ room ┘
func (p *Packer) Add(length, count int64) (began bool) {
	footprint := Footprint(length)
	if footprint*count <= p.room {
		p.room -= footprint * count
		return false
	}
	inCurrent := p.room / footprint
	rest := count - inCurrent // at least one

	// A record that is too long for any block counts as filling one.
	perBlock := max(p.Capacity/footprint, 1)
	fullBlocks := (rest - 1) / perBlock // those before the last, which is never empty
	inLast := rest - fullBlocks*perBlock

	p.Blocks += fullBlocks + 1
	p.room = max(p.Capacity-inLast*footprint, 0)
	return true
}

// Record returns the record at a position in a block.
func Record(block []byte, position int) ([]byte, error) {
	for i := 0; ; i++ {
		length, prefixBytes := binary.Uvarint(block)
		if prefixBytes <= 0 || length > uint64(len(block)-prefixBytes) {
			return nil, fmt.Errorf("record %d of the block runs past its end", i)
		}
		block = block[prefixBytes:]
		if i == position {
			return block[:length], nil
		}
		block = block[length:]
	}
}
