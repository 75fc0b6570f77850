// Package kernel multiplies, transposes, transforms and reduces matrices over GF(2), on
// the widest vector instructions that the processor has.
//
// Bit i of a row is row[i/8] >> (i%8) & 1. The spare bits of a row's last byte
// are ignored when read and written as zero. Bytes between rows are left alone.
//
// Wrong shapes, and a destination that overlaps a source, are mistakes in the
// program: they panic, with the sizes in the message.
//
// No function starts a goroutine, and only [NewMatrix] and [NullSpace] allocate in
// steady state. Calls may run concurrently if none writes what another uses. Running
// times depend on the data: nothing here is constant-time.
package kernel

import "github.com/rmpir/rmpir/internal/backend"

// Backend names the implementation in use: "generic", "avx2", "avx2gfni", "avx512"
// or "neon". The list may grow, so do not assume that it is one of these. It is the
// fastest that the processor supports, unless the environment
// variable RMPIR_BACKEND names a slower one at start-up or the build has the
// purego tag.
func Backend() string { return backend.Active().String() }
