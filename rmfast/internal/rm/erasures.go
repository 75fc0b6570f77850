package rm

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
)

// DecodeErasures is Decode for a word whose bits are unknown where erased has a one. It
// returns the number of wrong bits among the others. msg may overlap the other two.
func (c *Code) DecodeErasures(msg, word, erased []byte) (wrong int, err error) {
	if !c.Fits(msg, word) {
		return 0, c.lengthError(len(msg), len(word))
	}
	if len(erased) != len(word) {
		return 0, c.Errorf("needs an erasure mask of %d bytes, not %d", len(word), len(erased))
	}
	if c.M > maxShortM {
		wrong = c.decodeByHalves(msg, word, erased)
	} else {
		wrong = c.decodeShortErasures(msg, word, erased)
	}
	if wrong == failed {
		return 0, ErrUncorrectable
	}
	return wrong, nil
}

func (c *Code) decodeShortErasures(msg, word, erased []byte) (wrong int) {
	var guess, unknown, codeword, found shortWord
	copy(guess.bytes(), word)
	copy(unknown.bytes(), erased)
	bitvec.ClearSpare(guess.bytes(), c.N())
	bitvec.ClearSpare(unknown.bytes(), c.N())
	erasures := unknown.ones()
	if erasures >= c.D() {
		return failed
	}
	wrong = c.fillErasures(&codeword, &found, &guess, &unknown, erasures)
	if wrong != failed {
		copy(msg, found.bytes())
	}
	return wrong
}

// fillErasures decodes a short word with its erased bits as they are, and then with those flipped.
// One of the two gets at least half of them right, which is within the decoder's radius. It writes the
// codeword and its message, and returns the number of wrong bits, or failed. Unused bits must be zero.
func (c *Code) fillErasures(codeword, msg, word, erased *shortWord, erasures int) (wrong int) {
	var flipped shortWord
	found := msg.bytes()[:c.MsgBytes]
	for try := word; ; try = &flipped {
		if _, err := c.Decode(found, try.bytes()[:c.WordBytes]); err == nil {
			// The worse of the two can lead to another codeword, so judge by the known bits alone.
			c.Encode(codeword.bytes()[:c.WordBytes], found)
			wrong = 0
			for i := range codeword {
				wrong += bits.OnesCount64((codeword[i] ^ word[i]) &^ erased[i])
			}
			if erasures+2*wrong < c.D() {
				return wrong
			}
		}
		if try == &flipped || erasures == 0 {
			return failed
		}
		for i := range flipped {
			flipped[i] = word[i] ^ erased[i]
		}
	}
}
