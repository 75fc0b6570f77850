package pirfast

import (
	"crypto/sha256"
	"sort"

	"github.com/rmpir/rmpir/internal/layout"
)

type digest = [sha256.Size]byte

// A Manifest describes an encoded database to its clients. It is public, but
// they must get it from someone they trust: its hashes are what turns a wrong
// block into an error. It never changes, and is safe for concurrent use.
type Manifest struct {
	params  Params
	shape   layout.Shape
	records int
	blocks  []block
}

type block struct {
	first int // the number of its first record
	hash  digest
}

// Params returns the parameters of the scheme, with Servers filled in.
func (m *Manifest) Params() Params { return m.params }

// Records returns the number of records. They are numbered from 0.
func (m *Manifest) Records() int { return m.records }

// QuerySize returns the length of every query, in bytes.
func (m *Manifest) QuerySize() int { return m.shape.QueryBytes() }

// AnswerSize returns the length of every true answer, in bytes.
func (m *Manifest) AnswerSize() int { return m.shape.AnswerBytes() }

// ShareSize returns the bytes of data that each server holds.
func (m *Manifest) ShareSize() int64 { return m.shape.ShareBytes() }

func (m *Manifest) blockOf(record int) int {
	return sort.Search(len(m.blocks), func(i int) bool { return m.blocks[i].first > record }) - 1
}

// recordsIn returns the range of record numbers in a block.
func (m *Manifest) recordsIn(block int) (from, to int) {
	if block+1 < len(m.blocks) {
		return m.blocks[block].first, m.blocks[block+1].first
	}
	return m.blocks[block].first, m.records
}
