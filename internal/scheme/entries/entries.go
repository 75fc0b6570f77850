// Package entries defines how a table's entries are encoded, and sorts any number of them in
// bounded memory.
//
// An entry has three parts: the value's length plus one as an unsigned varint, the key's
// fingerprint, and the value. An entry therefore never begins with a zero byte.
package entries

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/bits"
)

// The limits on a table.
const (
	MaxEntries int64 = 1 << 32
	MaxKey           = 64 << 10
	MaxValue         = 1 << 20
)

// A Fingerprint is a hash that stands for a key. Fingerprints sort in byte order.
type Fingerprint [fingerprintBytes]byte

const fingerprintBytes = 16

// FingerprintOf returns the start of the key's SHA-256.
func FingerprintOf(key []byte) Fingerprint {
	sum := sha256.Sum256(key)
	return Fingerprint(sum[:])
}

// Size returns the bytes in an entry with a value of the given length.
func Size(valueLength int) int {
	varintBytes := (bits.Len(uint(valueLength)+1) + 6) / 7
	return varintBytes + fingerprintBytes + valueLength
}

// Append appends an entry to b.
func Append(b []byte, f Fingerprint, value []byte) []byte {
	b = binary.AppendUvarint(b, uint64(len(value))+1)
	b = append(b, f[:]...)
	return append(b, value...)
}

// Next splits off the first entry. ok is false if b is empty, begins with a zero, or is malformed.
func Next(b []byte) (f Fingerprint, value, rest []byte, ok bool) {
	tag, n := binary.Uvarint(b)
	if n <= 0 || tag == 0 || len(b)-n < fingerprintBytes || tag-1 > uint64(len(b)-n-fingerprintBytes) {
		return f, nil, nil, false
	}
	start := n + fingerprintBytes
	end := start + int(tag-1)
	return Fingerprint(b[n:]), b[start:end], b[end:], true
}

// Totals describes a table's distinct entries. The sizes count whole entries.
type Totals struct {
	Count, Bytes int64
	Longest      int
}

// A ConflictError gives two places in the input where one key has different values. See [Input].
type ConflictError struct{ First, Second int64 }

func (e *ConflictError) Error() string {
	return fmt.Sprintf("entries %d and %d have the same key and different values", e.First, e.Second)
}
