package table

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/rmpir/rmpir/internal/scheme/entries"
)

// A boundary is the fingerprint at which a block begins. It can be any number above the
// previous block's last fingerprint, up to the block's own first. The one that needs the
// fewest leading bits is used.
//
// The fingerprints of n entries are about 1/n of their range apart, so the first log2(n) bits,
// called the coarse part, nearly always separate two neighbours. The coarse part is stored as
// the step from the previous boundary minus the mean step, which is a small number. Further
// bits follow only where they are needed:
//
//	varint(2·(step - mean step) + more)   [more, 7 bits]   [more, 7 bits] ...
//
// That takes about a byte and a half for each block.

const (
	fingerprintBits = 8 * len(entries.Fingerprint{})
	fineBits        = 7 // in each further byte
	moreFollows     = 1 << fineBits
)

// A grid gives the width and mean step of the coarse parts. The writer and the reader both
// compute it from the numbers of entries and blocks.
type grid struct {
	bits     int
	meanStep int64
}

func gridFor(count int64, blocks int) grid {
	width := bits.Len64(uint64(count))
	return grid{bits: width, meanStep: 1 << width / int64(blocks)}
}

func (g grid) coarse(f entries.Fingerprint) int64 {
	return int64(binary.BigEndian.Uint64(f[:]) >> (64 - g.bits))
}

func (g grid) fromCoarse(coarse int64) (f entries.Fingerprint) {
	binary.BigEndian.PutUint64(f[:], uint64(coarse)<<(64-g.bits))
	return f
}

// boundary returns the start of a block that begins with first, after one that ends with last.
func (g grid) boundary(last, first entries.Fingerprint) entries.Fingerprint {
	start := g.fromCoarse(g.coarse(first))
	for at := g.bits; compare(start, last) <= 0; at += fineBits {
		setFine(&start, at, fine(first, at))
	}
	return start
}

func compare(a, b entries.Fingerprint) int { return bytes.Compare(a[:], b[:]) }

// fine returns fineBits of f from bit at, counted from the top. Bits past the end are zeros.
func fine(f entries.Fingerprint, at int) (group byte) {
	for i := range min(fineBits, fingerprintBits-at) {
		bit := f[(at+i)/8] >> (7 - (at+i)%8) & 1
		group |= bit << (fineBits - 1 - i)
	}
	return group
}

// setFine undoes fine, where f has zeros.
func setFine(f *entries.Fingerprint, at int, group byte) {
	for i := range min(fineBits, fingerprintBits-at) {
		bit := group >> (fineBits - 1 - i) & 1
		f[(at+i)/8] |= bit << (7 - (at+i)%8)
	}
}

// pack encodes the starts of all blocks but the first, which is at zero.
func (g grid) pack(starts []entries.Fingerprint) []byte {
	packed := []byte{}
	for i, start := range starts[1:] {
		step := g.coarse(start) - g.coarse(starts[i])
		head := 2 * (step - g.meanStep)
		written := g.fromCoarse(g.coarse(start))
		if written != start {
			head++
		}
		packed = binary.AppendVarint(packed, head)
		for at := g.bits; written != start; at += fineBits {
			group := fine(start, at)
			setFine(&written, at, group)
			if written != start {
				group |= moreFollows
			}
			packed = append(packed, group)
		}
	}
	return packed
}

// unpack undoes pack, for untrusted bytes.
func (g grid) unpack(packed []byte, blocks int) ([]entries.Fingerprint, error) {
	if len(packed) < blocks-1 {
		return nil, fmt.Errorf("%d bytes of boundaries are too few for %d blocks", len(packed), blocks)
	}
	starts := make([]entries.Fingerprint, blocks)
	for i := 1; i < blocks; i++ {
		var ok bool
		starts[i], packed, ok = g.unpackOne(packed, starts[i-1])
		if !ok || compare(starts[i], starts[i-1]) <= 0 {
			return nil, fmt.Errorf("the boundary of block %d is malformed or out of order", i)
		}
	}
	if len(packed) > 0 {
		return nil, fmt.Errorf("%d bytes follow the last boundary", len(packed))
	}
	return starts, nil
}

func (g grid) unpackOne(packed []byte, previous entries.Fingerprint) (start entries.Fingerprint, rest []byte, ok bool) {
	head, n := binary.Varint(packed)
	coarse := g.coarse(previous) + g.meanStep + head>>1 // which cannot overflow: head>>1 is within 2^62
	if n <= 0 || coarse < 0 || coarse >= 1<<g.bits {
		return start, nil, false
	}
	start, rest = g.fromCoarse(coarse), packed[n:]
	more := head&1 == 1
	for at := g.bits; more; at += fineBits {
		if len(rest) == 0 || at >= fingerprintBits {
			return start, nil, false
		}
		setFine(&start, at, rest[0])
		more = rest[0]&moreFollows != 0
		rest = rest[1:]
	}
	return start, rest, true
}
