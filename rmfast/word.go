package rmfast

import (
	"github.com/rmpir/rmpir/internal/race"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// These calls take a few nanoseconds, so each frame shows. They leave the errors about their arguments to package rm.

// Encode writes the codeword of msg to word. msg has (K+7)/8 bytes and word has
// (N+7)/8. They may overlap.
func (c *Code) Encode(word, msg []byte) error {
	switch fits := c.rm.Fits(msg, word); {
	case fits && c.rm.R == 1 && c.rm.M == 7:
		*(*[16]byte)(word) = rm.FirstOrderWords[msg[0]]
	case fits && c.rm.InRegisters():
		race.Read(msg)
		race.Write(word)
		c.rm.EncodeInRegisters(word, msg)
	default:
		return c.rm.Encode(word, msg)
	}
	return nil
}

// Decode finds the codeword that differs from word in fewer than D/2 bits. It writes that
// codeword's message to msg, and returns the number of bits that differ. If there is no such
// codeword, it returns [ErrUncorrectable]. msg may overlap word; otherwise word is not changed.
func (c *Code) Decode(msg, word []byte) (corrected int, err error) {
	return c.rm.Decode(msg, word)
}

// DecodeErasures is [Code.Decode] for a word in which some bits are unknown. erased is as long
// as word, and has a one at each unknown bit. The call succeeds exactly when some codeword has
// erasures + 2·errors < D. corrected does not count the erasures. msg may overlap word and erased.
func (c *Code) DecodeErasures(msg, word, erased []byte) (corrected int, err error) {
	return c.rm.DecodeErasures(msg, word, erased)
}
