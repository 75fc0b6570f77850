package store

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/table"
	"github.com/rmpir/rmpir/pirfast/internal/strictjson"
)

// A TableIndex is the [Index] of a table.
type TableIndex struct{ *table.Index }

func newTableManifest(params Params, shape layout.Shape, index *table.Index) *Manifest {
	m := &Manifest{Params: params, Shape: shape, Index: TableIndex{index}, Records: int(min(index.Entries, math.MaxInt))}
	m.SetID()
	return m
}

// NewChecker returns a Checker whose parts are single stripes.
func (x TableIndex) NewChecker(shape layout.Shape) Checker {
	return &tableChecker{index: x, shape: shape}
}

type tableChecker struct {
	index  TableIndex
	shape  layout.Shape
	stripe []byte
}

func (c *tableChecker) Reset()            { c.stripe = nil }
func (c *tableChecker) Add(stripe []byte) { c.stripe = stripe }

// Matches checks the symbols of degree r, which come last. The others are sure to be
// zero, because the stripe was decoded with zeros at the points that have no server.
func (c *tableChecker) Matches(stripe int) bool {
	count, size := c.shape.BlocksInStripe, c.shape.Symbol
	blocks := c.stripe[len(c.stripe)-count*size:]
	for i := range count {
		if !c.index.Matches(stripe*count+i, blocks[i*size:][:size]) {
			return false
		}
	}
	return true
}

func (x TableIndex) identify(m *Manifest) Digest {
	p := m.Params
	flags := 0
	if x.Normalize {
		flags |= 1
	}
	if x.IgnoreCase {
		flags |= 2
	}
	h := sha256.New()
	h.Write([]byte("rmpir database 2"))
	for _, number := range []int{
		p.Order, p.Colluding, p.Unresponsive, p.Byzantine, p.Servers, m.Shape.Symbol, m.Shape.Blocks, x.Depth, flags,
	} {
		h.Write(binary.LittleEndian.AppendUint64(nil, uint64(number)))
	}
	h.Write(binary.LittleEndian.AppendUint64(nil, uint64(x.Entries)))
	h.Write(x.Roots) // whose length follows from the blocks and the depth
	h.Write(x.Boundaries)
	return Digest(h.Sum(nil))
}

// tableJSON is a manifest of version 2. The byte slices are in base64.
type tableJSON struct {
	manifestKind
	ID hexBytes `json:"id"`
	Params
	SymbolBytes int64       `json:"symbol_bytes"`
	Entries     int64       `json:"entries"`
	Normalize   bool        `json:"normalize"`
	IgnoreCase  bool        `json:"ignore_case"`
	Blocks      int64       `json:"blocks"`
	Depth       int         `json:"depth"`
	Roots       base64Bytes `json:"roots"`
	Boundaries  base64Bytes `json:"boundaries"`
}

var tableKeys = strictjson.KeysOf(tableJSON{})

// base64Bytes accepts only a string. For a plain []byte, encoding/json would also accept a
// list of numbers.
type base64Bytes []byte

func (b base64Bytes) MarshalText() ([]byte, error) {
	return base64.StdEncoding.AppendEncode(nil, b), nil
}

func (b *base64Bytes) UnmarshalText(text []byte) (err error) {
	*b, err = base64.StdEncoding.AppendDecode([]byte{}, text)
	return err
}

func (x TableIndex) marshal(m *Manifest) ([]byte, error) {
	return json.Marshal(tableJSON{
		manifestKind: manifestKind{manifestFormat, tableVersion},
		ID:           m.ID[:],
		Params:       m.Params,
		SymbolBytes:  int64(m.Shape.Symbol),
		Entries:      x.Entries,
		Normalize:    x.Normalize,
		IgnoreCase:   x.IgnoreCase,
		Blocks:       int64(m.Shape.Blocks),
		Depth:        x.Depth,
		Roots:        x.Roots,
		Boundaries:   x.Boundaries,
	})
}

func parseTableManifest(data []byte) (*Manifest, error) {
	var j tableJSON
	if err := json.Unmarshal(data, &j); err != nil {
		return nil, err
	}
	params := j.Params
	set, err := params.ParameterSet()
	if err != nil {
		return nil, err
	}
	if j.Servers != set.Servers() {
		return nil, errors.New("its servers do not fit its parameters")
	}
	shape, err := layout.NewTableShape(set, j.SymbolBytes, j.Blocks)
	if err != nil {
		return nil, err
	}
	index, err := table.NewIndex(table.Stored{
		KeyOptions: table.KeyOptions{Normalize: j.Normalize, IgnoreCase: j.IgnoreCase},
		Entries:    j.Entries,
		Depth:      j.Depth,
		Boundaries: j.Boundaries,
		Roots:      j.Roots,
	}, shape)
	if err != nil {
		return nil, err
	}
	m := newTableManifest(params, shape, index)
	if !bytes.Equal(j.ID, m.ID[:]) {
		return nil, errWrongID
	}
	return m, nil
}
