package table

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"sort"

	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// Stored is what a manifest says of a table, besides its shape.
type Stored struct {
	KeyOptions
	Entries    int64
	Depth      int    // of each Merkle tree
	Boundaries []byte // packed
	Roots      []byte // back to back
}

// An Index finds the block for a key, and checks a block. It never changes.
type Index struct {
	Stored
	starts []entries.Fingerprint // by block
}

// NewIndex checks the fields of an untrusted manifest, and returns their index.
func NewIndex(s Stored, shape layout.Shape) (*Index, error) {
	if s.Entries < 0 || s.Entries > entries.MaxEntries || int64(shape.Blocks) > max(s.Entries, 1) {
		return nil, fmt.Errorf("%d entries cannot fill %d blocks, or are past the limit of %d", s.Entries, shape.Blocks, int64(entries.MaxEntries))
	}
	if s.Depth < 0 || s.Depth > maxDepth || pathBytes(s.Depth) >= shape.Symbol {
		return nil, fmt.Errorf("the depth %d is not from 0 to %d, or leaves no room in a block", s.Depth, maxDepth)
	}
	if trees := rounding.CeilDiv(int64(shape.Blocks), 1<<s.Depth); int64(len(s.Roots)) != trees*sha256.Size {
		return nil, fmt.Errorf("it has %d bytes of roots for %d trees", len(s.Roots), trees)
	}
	starts, err := gridFor(s.Entries, shape.Blocks).unpack(s.Boundaries, shape.Blocks)
	if err != nil {
		return nil, err
	}
	loadNormalization()
	return &Index{Stored: s, starts: starts}, nil
}

// Fingerprint returns the fingerprint of a key, after applying the table's KeyOptions.
func (x *Index) Fingerprint(key string) entries.Fingerprint {
	return entries.FingerprintOf(x.AppendCanonical(nil, []byte(key)))
}

// BlockOf returns the one block that can hold a fingerprint.
func (x *Index) BlockOf(f entries.Fingerprint) int {
	return sort.Search(len(x.starts), func(i int) bool { return compare(x.starts[i], f) > 0 }) - 1
}

// Matches reports whether content, which must have a block's length, equals that block. The
// blocks that only pad the last stripe must be zeros.
func (x *Index) Matches(block int, content []byte) bool {
	if block >= len(x.starts) {
		return len(bytes.TrimLeft(content, "\x00")) == 0
	}
	tree := block >> x.Depth
	return rootOf(block, content, x.Depth) == digest(x.Roots[tree*sha256.Size:])
}

// Find returns the value for a fingerprint, as a slice of content, which must have passed
// Matches.
func (x *Index) Find(content []byte, wanted entries.Fingerprint) (value []byte, found bool, err error) {
	for rest := content[pathBytes(x.Depth):]; len(rest) > 0 && rest[0] != 0; {
		f, value, after, ok := entries.Next(rest)
		if !ok {
			return nil, false, errors.New("an entry runs past the end of its block")
		}
		if f == wanted {
			return value, true, nil
		}
		rest = after
	}
	return nil, false, nil
}
