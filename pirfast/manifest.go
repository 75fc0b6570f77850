package pirfast

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// A Manifest describes an encoded database to its clients. It is public, but clients must get
// it from someone they trust, because they rely on its hashes to detect a wrong block. It
// never changes, and is safe for concurrent use.
type Manifest struct {
	shapeCarrier // lets pirhttp and the commands call layout.ShapeOf
	stored       store.Manifest
}

// The alias keeps the embedded field unexported.
type shapeCarrier = layout.Carrier

func newManifest(stored *store.Manifest) *Manifest {
	return &Manifest{shapeCarrier: layout.Carry(stored.Shape), stored: *stored}
}

// isEmpty reports whether m is nil or a zero value.
func (m *Manifest) isEmpty() bool { return m == nil || m.stored.Shape.Blocks == 0 }

var errEmptyManifest = errors.New("pirfast: the manifest is empty")

// ID returns the database's identity, which is a hash of the manifest's contents in
// hexadecimal.
func (m *Manifest) ID() string { return hex.EncodeToString(m.stored.ID[:]) }

// Names returns the records' names in order, or nil if they have none.
func (m *Manifest) Names() []string { return slices.Clone(m.stored.Names) }

// Lookup returns the number of the record with the given name.
func (m *Manifest) Lookup(name string) (record int, ok bool) {
	return slices.BinarySearch(m.stored.Names, name)
}

// Params returns the parameters of the scheme, with Servers filled in as 2^m.
func (m *Manifest) Params() Params { return Params(m.stored.Params) }

// IsTable reports whether the database is a table, whose values are found by key.
func (m *Manifest) IsTable() bool { return m.stored.Shape.Table }

// Servers returns the number of servers. Each has one share, and gets one query in a
// retrieval. A table may have fewer than 2^m servers.
func (m *Manifest) Servers() int {
	if m.isEmpty() {
		return 0
	}
	return m.stored.Shape.Servers
}

// Rounds returns the number of rounds in a query. The work of a pass over a share grows with
// the total number of rounds in its queries.
func (m *Manifest) Rounds() int {
	if m.isEmpty() {
		return 0
	}
	return m.stored.Shape.Rounds
}

// Records returns the number of records, which are numbered from 0. For a table it returns the
// number of keys.
func (m *Manifest) Records() int { return m.stored.Records }

// QuerySize returns the length of every query, in bytes.
func (m *Manifest) QuerySize() int { return m.stored.Shape.QueryBytes() }

// AnswerSize returns the length of every correct answer, in bytes.
func (m *Manifest) AnswerSize() int { return m.stored.Shape.AnswerBytes() }

// ShareSize returns the bytes of data that each server holds.
func (m *Manifest) ShareSize() int64 { return m.stored.Shape.ShareBytes() }

// MarshalJSON returns the manifest as it is stored.
func (m *Manifest) MarshalJSON() ([]byte, error) {
	if m.isEmpty() {
		return nil, errEmptyManifest
	}
	data, err := m.stored.Marshal()
	if err != nil {
		return nil, fmt.Errorf("pirfast: %w", err)
	}
	return data, nil
}

// UnmarshalJSON reads and checks a manifest of up to 256 MiB. It refuses one that another JSON
// reader could understand differently, for example because a key appears twice, even with
// different case. It must not be called on a manifest that is in use.
func (m *Manifest) UnmarshalJSON(data []byte) error {
	parsed, err := store.ParseManifest(data)
	if err != nil {
		return fmt.Errorf("pirfast: the manifest %w", err)
	}
	*m = *newManifest(parsed)
	return nil
}

// OpenManifest reads a manifest file, in UTF-8 or UTF-16, and checks it as [Manifest.UnmarshalJSON] does.
func OpenManifest(path string) (*Manifest, error) {
	stored, err := store.ReadManifest(path)
	if err != nil {
		return nil, fmt.Errorf("pirfast: %w", err)
	}
	return newManifest(stored), nil
}
