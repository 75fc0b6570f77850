package rm

import (
	"encoding/binary"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/race"
)

// Decode writes the message of the codeword that is less than D/2 from word, and returns that
// distance. If there is no such codeword, it returns ErrUncorrectable. msg may overlap word.
func (c *Code) Decode(msg, word []byte) (distance int, err error) {
	if !c.Fits(msg, word) {
		return 0, c.lengthError(len(msg), len(word))
	}
	race.Read(word)
	race.Write(msg)
	switch {
	case c.tiny != nil:
		distance = c.tiny.decode(msg, word)
	case !c.InRegisters():
		distance = c.decodeInMemory(msg, word)
	case backend.Active() == backend.AVX512:
		distance = c.decodeInAVX512(msg, word)
	default:
		distance = c.decodeInAVX2(msg, word)
	}
	if 2*distance >= c.D() {
		return 0, ErrUncorrectable
	}
	return distance, nil
}

// decodeInMemory is the decoder for every code and back end. It returns at least D/2 if it fails.
func (c *Code) decodeInMemory(msg, word []byte) (distance int) {
	switch {
	case c.R == 0:
		return c.decodeConstant(msg, word)
	case c.D() <= 2*Far:
		return c.DecodeNear(msg, word)
	case c.IsShort() && (c.R == 1 || c.isPlainlyFar(word)): // for order 1, voting is as quick as the butterfly
		return c.vote(msg, word)
	}
	if distance = c.DecodeNear(msg, word); distance != Far {
		return distance
	}
	if c.IsShort() {
		return c.vote(msg, word)
	}
	return c.decodeByHalves(msg, word, nil)
}

// decodeConstant decodes a repetition code, where the commoner bit wins.
func (c *Code) decodeConstant(msg, word []byte) (distance int) {
	ones := bitvec.Count(word)
	msg[0] = byte(exceeds(ones, c.N()/2) & 1)
	return min(ones, c.N()-ones)
}

// isPlainlyFar reports whether the first two uint64s both have errors. Each uint64 of a codeword has degree at most r.
func (c *Code) isPlainlyFar(word []byte) bool {
	tooHigh := aboveDegree[c.R&31]
	return len(word) >= 16 &&
		butterflyWithin(binary.LittleEndian.Uint64(word))&tooHigh != 0 &&
		butterflyWithin(binary.LittleEndian.Uint64(word[8:]))&tooHigh != 0
}
