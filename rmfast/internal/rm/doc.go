// Package rm describes a Reed–Muller code, and encodes and decodes one codeword at a time.
// The other coders of rmfast are built on it.
package rm
