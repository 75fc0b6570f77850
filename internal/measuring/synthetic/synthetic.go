// Package synthetic generates tables for benchmarks.
package synthetic

import (
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
)

// A Table has keys of 40 hexadecimal digits, like SHA-1 hashes. Each entry is computed from its number, so
// no entry needs to be stored.
type Table struct {
	Entries    int64
	ValueBytes int
	Ragged     bool // every other value is a byte shorter
}

const keyBytes = 20 // before it is written in hexadecimal

// Key returns the key of entry i. If i is Entries or more, it returns a key that is not in the table.
func (t Table) Key(i int64) string {
	return hex.EncodeToString(t.appendEntry(nil, i)[:keyBytes])
}

// Value returns the value of entry i, which is nil only if there is no such entry.
func (t Table) Value(i int64) []byte {
	if i >= t.Entries {
		return nil
	}
	return t.appendEntry(nil, i)[keyBytes:]
}

// Walk visits all the entries.
func (t Table) Walk(visit func(key, value []byte) error) error {
	var entry, key []byte
	for i := range t.Entries {
		entry = t.appendEntry(entry[:0], i)
		key = hex.AppendEncode(key[:0], entry[:keyBytes])
		if err := visit(key, entry[keyBytes:]); err != nil {
			return err
		}
	}
	return nil
}

func (t Table) appendEntry(empty []byte, i int64) []byte {
	size := keyBytes + t.ValueBytes
	if t.Ragged {
		size -= int(i % 2)
	}
	var random rand.PCG
	random.Seed(1, uint64(i))
	entry := empty
	for len(entry) < size {
		entry = binary.LittleEndian.AppendUint64(entry, random.Uint64())
	}
	return entry[:size]
}
