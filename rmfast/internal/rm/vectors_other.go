//go:build purego || !amd64

package rm

// Only amd64 has assembly for single words. NEON's two lanes of 64 bits would not speed them up.

const noAssembly = "rmfast: this back end has no assembly for single words"

func hasDeposit() bool { return false }

// InRegisters reports whether the assembly for short codes applies.
func (c *Code) InRegisters() bool { return false }

// EncodeInRegisters needs InRegisters.
func (c *Code) EncodeInRegisters(word, msg []byte) { panic(noAssembly) }

func (c *Code) decodeNearInRegisters(msg, word []byte) int              { panic(noAssembly) }
func (c *Code) decodeInAVX2(msg, word []byte) int                       { panic(noAssembly) }
func (c *Code) decodeInAVX512(msg, word []byte) int                     { panic(noAssembly) }
func (c *Code) encodeByDeposit(word, msg []byte, coefficients []uint64) { panic(noAssembly) }
func (c *Code) gatherByExtract(msg []byte, coefficients []uint64)       { panic(noAssembly) }
