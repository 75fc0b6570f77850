package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/rmpir/rmpir/internal/files/textfile"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast/internal/strictjson"
)

// A Digest is a SHA-256 hash.
type Digest = [sha256.Size]byte

// A Manifest is the checked content of a manifest file.
type Manifest struct {
	ID      Digest // a hash of everything else
	Params  Params
	Shape   layout.Shape
	Records int      // the number of records, or of a table's entries
	Names   []string // the records' names in byte order, or nil
	Index   Index
}

// An Index is the part of a manifest that depends on the kind of database. It is
// a [*RecordIndex] or a [TableIndex].
type Index interface {
	// Matches reports whether content is the given block.
	Matches(block int, content []byte) bool
	// NewChecker returns a Checker for a database of the given shape.
	NewChecker(shape layout.Shape) Checker

	identify(m *Manifest) Digest
	marshal(m *Manifest) ([]byte, error)
}

// A Checker compares decoded stripes with the manifest, one part at a time. A part is
// the fewest stripes that hold whole blocks: a block of records, or one stripe of a table.
type Checker interface {
	// Reset begins a new part.
	Reset()
	// Add takes the part's next stripe. The last one must not change before Matches.
	Add(stripe []byte)
	// Matches reports whether the stripes added since Reset are the given part.
	Matches(part int) bool
}

// SetID computes the ID, once the rest of the manifest is complete.
func (m *Manifest) SetID() { m.ID = m.Index.identify(m) }

// Marshal returns the manifest as it is stored.
func (m *Manifest) Marshal() ([]byte, error) { return m.Index.marshal(m) }

// Params is pirfast.Params, with the keys that a manifest uses.
type Params struct {
	Order        int `json:"order"`
	Colluding    int `json:"colluding"`
	Unresponsive int `json:"unresponsive"`
	Byzantine    int `json:"byzantine"`
	Servers      int `json:"servers"`
}

// ParameterSet checks p and rounds it up to the parameters of a scheme.
func (p Params) ParameterSet() (schedule.ParameterSet, error) {
	return schedule.Choose(p.Order, p.Colluding, p.Unresponsive, p.Byzantine, p.Servers)
}

const (
	manifestFormat   = "rmpir-manifest"
	maxManifestBytes = layout.MaxManifest
)

// The format versions, which manifests and shares have in common.
const (
	recordsVersion = 1
	tableVersion   = 2
	newestVersion  = tableVersion
)

type manifestKind struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type hexBytes []byte

func (h hexBytes) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.AppendDecode(nil, text)
	return err
}

// ReadManifest reads and checks a manifest file, which may have comment lines.
func ReadManifest(path string) (*Manifest, error) {
	data, err := textfile.Read(path, maxManifestBytes)
	if err != nil {
		return nil, err
	}
	if err := strictjson.BlankComments(data); err != nil {
		return nil, fmt.Errorf("%q is ambiguous: %w", path, err)
	}
	m, err := ParseManifest(data)
	if err != nil {
		return nil, fmt.Errorf("%q %w", path, err)
	}
	return m, nil
}

// ParseManifest checks a manifest. Its errors are worded to follow the name of the file.
func ParseManifest(data []byte) (*Manifest, error) {
	if len(data) > maxManifestBytes {
		return nil, fmt.Errorf("is larger than the limit of %d bytes", maxManifestBytes)
	}
	var kind manifestKind
	err := json.Unmarshal(data, &kind)
	switch {
	case err != nil && bytes.Contains(data, []byte(manifestFormat)):
		return nil, fmt.Errorf("is truncated or damaged: %w", err)
	case kind.Format != manifestFormat:
		return nil, errors.New("is not an rmpir manifest")
	case err != nil: // the format's name is right, but is written with escapes
		return nil, fmt.Errorf("is damaged: %w", err)
	case kind.Version > newestVersion:
		return nil, NewerError{kind.Version, newestVersion}
	}
	keys, read := recordKeys, parseRecordManifest
	if kind.Version == tableVersion {
		keys, read = tableKeys, parseTableManifest
	}
	if err := strictjson.Check(data, keys); err != nil {
		return nil, fmt.Errorf("is ambiguous: %w", err)
	}
	m, err := read(data)
	if err != nil {
		return nil, fmt.Errorf("is damaged: %w", err)
	}
	return m, nil
}

var errWrongID = errors.New("its id does not match its contents")

// A NewerError says that a file has a format version that this release cannot read.
type NewerError struct{ version, known int }

func (e NewerError) Error() string {
	return fmt.Sprintf("has the newer format version %d, and this release reads up to %d: upgrade rmpir", e.version, e.known)
}
