package rm

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/scratch"
)

var erasurePool scratch.Pool[scratch.Buffer[byte]]

// DecodeErasures is Decode for a word whose bits are unknown where erased has a one. It
// returns the number of wrong bits among the others, or ErrUncorrectable.
func (c *Code) DecodeErasures(msg, word, erased []byte) (corrected int, err error) {
	if c.Words <= stackWords {
		var work [2 * stackWords]uint64
		return c.decodeErasuresIn(bitvec.AsBytes(work[:]), msg, word, erased)
	}
	buffer := erasurePool.Get()
	defer erasurePool.Put(buffer)
	return c.decodeErasuresIn(buffer.Take(2*len(word)), msg, word, erased)
}

// decodeErasuresIn fills the erasures with zeros, and then with ones. One of the
// two gets at least half of them right, which is within the decoder's radius.
//
// work is two words long: it holds a word, and a message, which is never longer.
func (c *Code) decodeErasuresIn(work, msg, word, erased []byte) (int, error) {
	filled := work[:len(word)]
	found := work[len(word):][:len(msg)]
	points := ^uint64(0) >> max(64-c.N(), 0) // leaves out the spare bits of a short word

	erasures := 0
	for i := 0; i < len(word); i += 8 {
		erasures += bits.OnesCount64(bitvec.Load(erased[i:]) & points)
	}
	if erasures >= c.D() {
		return 0, ErrUncorrectable
	}

	for _, fill := range [2]uint64{0, ^uint64(0)} {
		for i := 0; i < len(word); i += 8 {
			unknown := bitvec.Load(erased[i:])
			kept := bitvec.Load(word[i:]) &^ unknown
			bitvec.Store(filled[i:], kept|fill&unknown)
		}
		if 2*c.Decode(found, filled) >= c.D() {
			continue
		}

		// The worse fill can lead to another codeword, so judge by the known bits alone.
		c.Encode(filled, found)
		wrong := 0
		for i := 0; i < len(word); i += 8 {
			known := points &^ bitvec.Load(erased[i:])
			differ := bitvec.Load(word[i:]) ^ bitvec.Load(filled[i:])
			wrong += bits.OnesCount64(differ & known)
		}
		if erasures+2*wrong < c.D() {
			copy(msg, found)
			return wrong, nil
		}
	}
	return 0, ErrUncorrectable
}
