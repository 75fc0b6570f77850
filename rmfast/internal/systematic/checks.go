package systematic

import (
	"encoding/binary"
	"math/bits"
	"unsafe"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/race"
	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
	"golang.org/x/sys/cpu"
)

const (
	maxChecks = 64 // so that the parity fits in a uint64

	// Up to here, a table for each byte of the record is quicker than a call into assembly. They take 8 KiB.
	maxTabledBytes = 16
)

// A check is one bit of the parity: the sum of the bits of the record that its mask marks. The record is
// read in pieces of 32 bits, and each piece meets the masks of sixteen checks, which lie side by side:
//
//	           check 0   check 1   ...   check 15
//	piece 0    mask      mask            mask        one maskRow
//	piece 1    mask      mask            mask
//	  ...
//	last       mask      mask            mask        the last 1 to 4 bytes
//
// So a vector sums many checks at once, and no sum has to cross its lanes.
type maskRow [blockChecks]uint32

type checks struct {
	blocks [][]maskRow // one for each sixteen checks
	used   uint64      // a one for each check

	// byBytes[i][b] is the parity of a record that has only b, as its byte i. Only a small record has them.
	byBytes [][256]uint16

	// locators[i][b] is the sum of the points of the parity bits that b marks, as byte i of the parity.
	locators [][256]uint16
}

// checksCost estimates parityByMasks, in the unit of rm.Costs.
func checksCost(count, dataBytes int) float32 {
	return float32(rounding.CeilDiv(count, blockChecks)) * (5 + float32(dataBytes)/8)
}

// newChecks takes all the points in the order of their places.
func newChecks(code *rm.Code, points []int, recordBits int) *checks {
	parityPoints := points[code.K:]
	c := &checks{used: 1<<len(parityPoints) - 1}
	for range rounding.CeilDiv(len(parityPoints), blockChecks) {
		// A scratch buffer starts on a cache line.
		pieces := rounding.CeilDiv(recordBits, 32)
		masks := new(scratch.Buffer[int32]).Take(pieces * blockChecks)
		clear(masks)
		c.blocks = append(c.blocks, unsafe.Slice((*maskRow)(unsafe.Pointer(&masks[0])), pieces))
	}
	c.locators = make([][256]uint16, bitvec.Bytes(len(parityPoints)))
	for j, parityPoint := range parityPoints {
		for i, point := range points[:recordBits] {
			c.blocks[j/blockChecks][i/32][j%blockChecks] |= influence(point, parityPoint, code.R) << (i % 32)
		}
		for b := range 256 {
			c.locators[j/8][b] ^= uint16(parityPoint * (b >> (j % 8) & 1))
		}
	}
	if size := bitvec.Bytes(recordBits); size <= maxTabledBytes && len(parityPoints) <= 16 {
		c.byBytes = make([][256]uint16, size)
		for i := range recordBits {
			column := uint16(c.column(i))
			for b := range 256 {
				c.byBytes[i/8][b] ^= column * uint16(b>>(i%8)&1)
			}
		}
	}
	return c
}

// influence returns 1 if the value at x, which has at most r ones, is a term of the value at p, which has more.
//
// The value at x is a term of the coefficient of each monomial that has all its variables. The value at p
// sums those that have no variable outside p, up to degree r. With |x| for the number of ones, there are
// C(|p|-|x|, 0) + ... + C(|p|-|x|, r-|x|) of both kinds, which is C(|p|-|x|-1, r-|x|) modulo 2.
// By Lucas's theorem, C(a, b) is odd exactly when a has all the bits of b.
func influence(x, p, r int) uint32 {
	weight := bits.OnesCount(uint(x))
	a, b := bits.OnesCount(uint(p))-weight-1, r-weight
	if x&p == x && a&b == b {
		return 1
	}
	return 0
}

// parityOf returns the parity of a record.
func (c *checks) parityOf(data []byte) uint64 {
	if c.byBytes == nil {
		return c.parityByMasks(data)
	}
	var parity uint16
	tables := c.byBytes[:len(data)]
	for len(data) >= 8 && len(tables) >= 8 {
		parity ^= tables[0][data[0]] ^ tables[1][data[1]] ^ tables[2][data[2]] ^ tables[3][data[3]] ^
			tables[4][data[4]] ^ tables[5][data[5]] ^ tables[6][data[6]] ^ tables[7][data[7]]
		if len(data) == 8 {
			return uint64(parity)
		}
		data, tables = data[8:], tables[8:]
	}
	for i, b := range data {
		parity ^= tables[i][b]
	}
	return uint64(parity)
}

func (c *checks) parityByMasks(data []byte) (parity uint64) {
	race.Read(data)
	var last uint32
	if len(data)%4 == 0 {
		last = binary.LittleEndian.Uint32(data[len(data)-4:])
	} else {
		last = uint32(bitvec.Load(data[len(data)&^3:]))
	}
	for i, masks := range c.blocks {
		parity |= sumChecks(masks, data, last) << (blockChecks * i & 63)
	}
	return parity
}

// column returns the parity of a record that has only bit i.
func (c *checks) column(i int) (parity uint64) {
	for block, masks := range c.blocks {
		parity |= sumChecks(masks[i>>5:][:1], nil, 1<<(i&31)) << (blockChecks * block & 63)
	}
	return parity
}

// sumChecksGeneric returns a bit for each of sixteen checks. The last row of masks is for last, and the
// others are for the pieces of data. Each uint64 here holds two checks.
func sumChecksGeneric(masks []maskRow, data []byte, last uint32) (parity uint64) {
	var a, b, c, d, e, f, g, h uint64 // in variables, which stay in registers
	for i := range masks {
		piece := uint64(last)
		if i < len(masks)-1 {
			piece = uint64(binary.LittleEndian.Uint32(data[4*i:]))
		}
		piece |= piece << 32
		row := (*[blockChecks / 2]uint64)(unsafe.Pointer(&masks[i]))
		a, b, c, d = a^row[0]&piece, b^row[1]&piece, c^row[2]&piece, d^row[3]&piece
		e, f, g, h = e^row[4]&piece, f^row[5]&piece, g^row[6]&piece, h^row[7]&piece
	}
	for i, pair := range [...]uint64{a, b, c, d, e, f, g, h} {
		if cpu.IsBigEndian {
			pair = bits.RotateLeft64(pair, 32)
		}
		first, second := bits.OnesCount32(uint32(pair))&1, bits.OnesCount32(uint32(pair>>32))&1
		parity |= uint64(first|second<<1) << (2 * i)
	}
	return parity
}

// locate returns the point of the error, if a syndrome comes from just one. That error and the
// syndrome's bits together are a codeword, and where D >= 4 the points of a codeword's ones sum to zero.
func (c *checks) locate(syndrome uint64) (point uint16) {
	for i := range c.locators {
		point ^= c.locators[i][byte(syndrome)]
		syndrome >>= 8
	}
	return point
}
