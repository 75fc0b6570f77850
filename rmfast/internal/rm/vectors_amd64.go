//go:build !purego

package rm

import (
	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/race"
	"github.com/rmpir/rmpir/kernel"
)

// hasDeposit reports whether the assembly that moves fields with PDEP and PEXT may be used.
func hasDeposit() bool { return backend.Active().Includes(backend.AVX2) && backend.FastDeposit }

// InRegisters reports whether the assembly for short codes applies. It keeps a codeword of
// 16 to 256 bits in registers, and has the place of every field built in.
func (c *Code) InRegisters() bool { return c.IsShort() && hasDeposit() }

// EncodeInRegisters needs InRegisters and Fits. It tells the race detector nothing, so that it can be inlined.
func (c *Code) EncodeInRegisters(word, msg []byte) {
	encodeShortAVX2(&word[0], &msg[0], c.R, c.M)
}

func (c *Code) decodeNearInRegisters(msg, word []byte) (distance int) {
	race.Read(word)
	race.Write(msg)
	return decodeNearShortAVX2(&msg[0], &word[0], c.R, c.M)
}

// The caller chooses between these two, so that both can be inlined.

func (c *Code) decodeInAVX2(msg, word []byte) int {
	return decodeShortAVX2(&msg[0], &word[0], c.R, c.M)
}
func (c *Code) decodeInAVX512(msg, word []byte) int {
	return decodeShortAVX512(&msg[0], &word[0], c.R, c.M)
}

// butterflyVectors runs the whole butterfly on a long word.
func butterflyVectors(dst, src []byte) {
	race.Read(src)
	race.Write(dst)
	butterflyBlocksAVX2(&dst[0], &src[0], len(src), min(len(src), blockBytes)/32)
	if blocks := len(src) / blockBytes; blocks > 1 {
		kernel.Butterfly(kernel.Matrix{Rows: blocks, Cols: 8 * blockBytes, Stride: blockBytes, Data: dst})
	}
}

func interpolateVectors(coefficients []uint64, word []byte) {
	butterflyVectors(bitvec.AsBytes(coefficients), word)
}

// encodeByDeposit needs a long code, and coefficients that are zero.
func (c *Code) encodeByDeposit(word, msg []byte, coefficients []uint64) {
	var padded [windowBytes]byte
	if len(msg) < windowBytes {
		bitvec.Store(padded[:], bitvec.Load(msg))
		msg = padded[:]
	}
	race.Read(msg)
	scatterFieldsAVX2(&coefficients[0], &msg[0], &c.groups[0].masks[0], len(c.groups))
	butterflyVectors(word, bitvec.AsBytes(coefficients))
}

// gatherByExtract needs a long code.
func (c *Code) gatherByExtract(msg []byte, coefficients []uint64) {
	if len(msg) < windowBytes {
		var padded [windowBytes]byte
		gatherFieldsAVX2(&padded[0], &coefficients[0], &c.groups[0].masks[0], len(c.groups))
		bitvec.Store(msg, bitvec.Load(padded[:]))
		return
	}
	race.Write(msg)
	gatherFieldsAVX2(&msg[0], &coefficients[0], &c.groups[0].masks[0], len(c.groups))
}
