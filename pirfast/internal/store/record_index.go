package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"sort"
	"unicode/utf8"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
	"github.com/rmpir/rmpir/pirfast/internal/strictjson"
)

// A RecordIndex lists the blocks of a database of records.
type RecordIndex struct{ Blocks []Block }

// A Block is what the manifest says about one block of records.
type Block struct {
	First int // the number of its first record
	Hash  Digest
}

// BlockOf returns the block that holds a record.
func (x *RecordIndex) BlockOf(record int) int {
	return sort.Search(len(x.Blocks), func(i int) bool { return x.Blocks[i].First > record }) - 1
}

// Matches reports whether content is the given block.
func (x *RecordIndex) Matches(block int, content []byte) bool {
	return sha256.Sum256(content) == x.Blocks[block].Hash
}

// NewChecker returns a Checker that hashes each block without holding it whole.
func (x *RecordIndex) NewChecker(layout.Shape) Checker {
	return &recordChecker{index: x, hash: sha256.New()}
}

type recordChecker struct {
	index *RecordIndex
	hash  hash.Hash
	sum   Digest // a field, so that Matches allocates nothing
}

func (c *recordChecker) Reset()            { c.hash.Reset() }
func (c *recordChecker) Add(stripe []byte) { c.hash.Write(stripe) }

func (c *recordChecker) Matches(block int) bool {
	return Digest(c.hash.Sum(c.sum[:0])) == c.index.Blocks[block].Hash
}

func (x *RecordIndex) identify(m *Manifest) Digest {
	h := sha256.New()
	numbers := func(values ...int) {
		for _, value := range values {
			h.Write(binary.LittleEndian.AppendUint64(nil, uint64(value)))
		}
	}
	p := m.Params
	h.Write([]byte("rmpir database 1"))
	numbers(p.Order, p.Colluding, p.Unresponsive, p.Byzantine, p.Servers, m.Shape.Symbol, m.Records, len(x.Blocks), len(m.Names))
	for _, b := range x.Blocks {
		numbers(b.First)
		h.Write(b.Hash[:])
	}
	for _, name := range m.Names {
		numbers(len(name))
		h.Write([]byte(name))
	}
	return Digest(h.Sum(nil))
}

// recordsJSON is a manifest of version 1. Its lists are decoded only after the rest has been
// checked, and then one item at a time, so that a hostile file is refused before it takes much
// memory.
type recordsJSON struct {
	manifestKind
	ID hexBytes `json:"id"`
	Params
	Stripes     int             `json:"stripes"`
	Rounds      int             `json:"rounds"`
	SymbolBytes int64           `json:"symbol_bytes"`
	Records     int             `json:"records"`
	Blocks      json.RawMessage `json:"blocks"`
	Names       json.RawMessage `json:"names,omitempty"`
}

type blockJSON struct {
	First  int      `json:"first"`
	SHA256 hexBytes `json:"sha256"`
}

// recordKeys are the keys that are read, at any level.
var recordKeys = strictjson.KeysOf(recordsJSON{}, blockJSON{}, rawName{})

// minBlockBytes is the minimum length of an encoded blockJSON, with its comma.
const minBlockBytes = int64(len(`{"first":0,"sha256":""},`) + 2*len(Digest{}))

func (x *RecordIndex) marshal(m *Manifest) ([]byte, error) {
	j := recordsJSON{
		manifestKind: manifestKind{manifestFormat, recordsVersion},
		ID:           m.ID[:],
		Params:       m.Params,
		Stripes:      m.Shape.Stripes,
		Rounds:       m.Shape.Rounds,
		SymbolBytes:  int64(m.Shape.Symbol),
		Records:      m.Records,
	}
	j.Blocks = marshalList(x.Blocks, func(b Block) any { return blockJSON{b.First, b.Hash[:]} })
	j.Names = marshalList(m.Names, func(name string) any { return nameJSON(name) })
	data, err := json.Marshal(j)
	if len(data) >= maxManifestBytes {
		return nil, fmt.Errorf("the manifest would have %d bytes, and the limit is %d: use fewer or shorter names", len(data), maxManifestBytes)
	}
	return data, err
}

func marshalList[T any](items []T, convert func(T) any) (list json.RawMessage) {
	for _, item := range items {
		data, err := json.Marshal(convert(item))
		coding.MustFit(err)
		list = append(list, ',')
		list = append(list, data...)
	}
	if list == nil {
		return nil
	}
	list[0] = '[' // in place of the first comma
	return append(list, ']')
}

func parseRecordManifest(data []byte) (*Manifest, error) {
	var j recordsJSON
	if err := json.Unmarshal(data, &j); err != nil {
		return nil, err
	}
	x := new(RecordIndex)
	m := &Manifest{Index: x, Params: j.Params, Records: j.Records}
	set, err := m.Params.ParameterSet()
	if err != nil {
		return nil, err
	}
	if j.Version != recordsVersion || j.Servers != set.Servers() || j.Stripes != set.Stripes() || j.Rounds != set.Rounds() {
		return nil, errors.New("its version, servers, stripes or rounds do not fit its parameters")
	}

	err = strictjson.EachItem(j.Blocks, func(i int, b blockJSON) bool {
		if len(b.SHA256) != len(Digest{}) || i == layout.MaxBlocks || !x.canBeginBlock(b.First, m.Records) {
			return false
		}
		x.Blocks = append(x.Blocks, Block{b.First, Digest(b.SHA256)})
		return true
	})
	if err != nil {
		return nil, fmt.Errorf("blocks: %w", err)
	}
	m.Shape, err = layout.NewShape(set, j.SymbolBytes, int64(len(x.Blocks)))
	if err != nil {
		return nil, err
	}
	err = strictjson.EachItem(j.Names, func(i int, name nameJSON) bool {
		m.Names = append(m.Names, string(name))
		return i < m.Records && (i == 0 || m.Names[i-1] < m.Names[i])
	})
	if err != nil {
		return nil, fmt.Errorf("names: %w", err)
	}
	if m.Names != nil && len(m.Names) != m.Records {
		return nil, fmt.Errorf("it has %d names for %d records", len(m.Names), m.Records)
	}
	m.SetID()
	if !bytes.Equal(j.ID, m.ID[:]) {
		return nil, errWrongID
	}
	return m, nil
}

// canBeginBlock reports whether a record can be the first of the next block.
func (x *RecordIndex) canBeginBlock(record, records int) bool {
	if record >= records {
		return false
	}
	if len(x.Blocks) == 0 {
		return record == 0
	}
	return record > x.Blocks[len(x.Blocks)-1].First
}

// A nameJSON is written as a string. A name that is not UTF-8 cannot be a JSON string, and is
// written as a rawName.
type nameJSON string

type rawName struct {
	Hex hexBytes `json:"hex"`
}

func (n nameJSON) MarshalJSON() ([]byte, error) {
	if utf8.ValidString(string(n)) {
		return json.Marshal(string(n))
	}
	return json.Marshal(rawName{[]byte(n)})
}

func (n *nameJSON) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, (*string)(n))
	}
	var raw rawName
	if err := json.Unmarshal(data, &raw); err != nil {
		return err
	}
	if utf8.Valid(raw.Hex) {
		return fmt.Errorf("the name %.64q is UTF-8, so it must be a string", []byte(raw.Hex))
	}
	*n = nameJSON(raw.Hex)
	return nil
}
