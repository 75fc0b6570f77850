//go:build !purego

package rm

import (
	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/race"
)

// inRegisters reports whether the assembly for short codes applies. It keeps a
// codeword of one byte to 256 bits in registers, and has the place of every field
// built in, so it needs no work area. See kernel/asm/rm_short.go.
func (c *Code) inRegisters() bool {
	return c.IsShort() && backend.Active().Includes(backend.AVX2) && backend.FastDeposit
}

func (c *Code) encodeWord(word, msg []byte) {
	if !c.inRegisters() {
		c.encodeAny(word, msg)
		return
	}
	race.Read(msg)
	race.Write(word)
	encodeShortAVX2(&word[0], &msg[0], c.R, c.M)
}

// Decode writes the message of the codeword that is less than D/2 from word, and returns
// that distance. If there is no such codeword, it returns at least D/2.
func (c *Code) Decode(msg, word []byte) int {
	if !c.inRegisters() {
		return c.decodeAny(msg, word)
	}
	race.Read(word)
	race.Write(msg)
	switch {
	case readCleanAVX2(&msg[0], &word[0], c.R, c.M):
		return 0
	case c.R >= c.M-1: // such a code corrects nothing
		return c.D()
	case backend.Active().Includes(backend.AVX512):
		return voteShortAVX512(&msg[0], &word[0], c.R, c.M)
	}
	return voteShortAVX2(&msg[0], &word[0], c.R, c.M)
}
