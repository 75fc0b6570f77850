package pirfast

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
	"github.com/rmpir/rmpir/rmfast"
)

// A Client makes retrievals from one database. It is safe for concurrent use.
type Client struct {
	manifest *Manifest
	points   *coding.PointMap // a pointer, so that a Client stays comparable
	kind     kind

	masks   *rmfast.Code // RM(r', m), where r' is the mask order
	answers *rmfast.Code // the code of a round's answers, once the known terms are subtracted
	full    *rmfast.Code // RM(m, m): any polynomial
}

// NewClient plans the scheme's rounds. That takes milliseconds for up to 32
// servers and can take seconds for 256, so keep the client. A table needs no plan.
func NewClient(m *Manifest) (*Client, error) {
	if m.isEmpty() {
		return nil, errEmptyManifest
	}
	k, err := kindOf(&m.stored)
	if err != nil {
		return nil, fmt.Errorf("pirfast: %w", err)
	}
	return newClient(m, k), nil
}

func newClient(m *Manifest, k kind) *Client {
	set := m.stored.Shape.Set
	return &Client{
		manifest: m,
		points:   coding.NewPointMap(m.stored.Shape),
		kind:     k,
		masks:    coding.ReedMuller(set.MaskOrder, set.M),
		answers:  coding.ReedMuller(m.stored.Shape.AnswerOrder, set.M),
		full:     coding.ReedMuller(set.M, set.M),
	}
}

// A Retrieval is one attempt to fetch one record or value.
type Retrieval struct {
	client *Client
	target
	queries [][]byte
}

var errEmptyClient = errors.New("pirfast: this Client is empty: make one with NewClient")

// Query starts a retrieval, with fresh masks from crypto/rand. A table has no
// record numbers, and needs [Client.QueryKey].
func (c *Client) Query(record int) (*Retrieval, error) {
	if c.manifest == nil {
		return nil, errEmptyClient
	}
	wanted, err := c.kind.locateRecord(record)
	if err != nil {
		return nil, err
	}
	return c.retrieve(wanted), nil
}

// QueryKey is like [Client.Query], but takes a key. That is a table's key or a record's exact
// name, or a decimal record number if the records have no names. An absent key is not an error
// here. The client still asks for a block, so that servers cannot tell, and [Retrieval.Decode]
// then returns [ErrNotFound].
func (c *Client) QueryKey(key string) (*Retrieval, error) {
	if c.manifest == nil {
		return nil, errEmptyClient
	}
	return c.retrieve(c.kind.locateKey(key)), nil
}

func (c *Client) retrieve(wanted target) *Retrieval {
	secret := make([]byte, c.masks.K()*c.manifest.QuerySize())
	defer clear(secret)
	rand.Read(secret)
	return &Retrieval{client: c, target: wanted, queries: c.queries(wanted.block, secret)}
}

// queries builds every server's query. A query has a row of bits for each round,
// and in it a bit for each stripe of each block:
//
//	            block 0   the wanted block   block 2
//	round 0   | ? ? ? ? | ?+e ?+e ?+e ?+e | ? ? ? ? | padding |
//	round 1   | ? ? ? ? | ?+e ?+e ?+e ?+e | ? ? ? ? | padding |
//
// Each ? is an independent mask: a random codeword of RM(r', m), with one bit for each server.
// e is the wanted term for that round and stripe, a polynomial evaluated at the server's
// point. The secret holds the masks' coefficients, in one query-sized piece for each monomial,
// so encoding those pieces as shards evaluates all the masks at once.
func (c *Client) queries(block int, secret []byte) [][]byte {
	queries := c.evaluateMasks(secret)
	c.kind.addWantedTerm(queries, block)
	for _, query := range queries {
		c.clearPadding(query)
	}
	return c.points.Gather(queries)
}

// clearPadding zeroes the bits that fill out the last byte of each row of bits.
func (c *Client) clearPadding(query []byte) {
	rowBits := c.manifest.stored.Shape.Rows
	for row := range slices.Chunk(query, bitvec.Bytes(rowBits)) {
		bitvec.ClearSpare(row, rowBits)
	}
}

// evaluateMasks returns the masks' values at each point.
func (c *Client) evaluateMasks(secret []byte) [][]byte {
	size, points := len(secret)/c.masks.K(), c.masks.N()
	if c.masks.K() == 1 { // the masks are constants, and Repeat avoids zeroing the new memory
		return coding.Cut(bytes.Repeat(secret, points), size)
	}
	values := coding.Cut(make([]byte, points*size), size)
	coding.MustFit(c.masks.EncodeShards(values, coding.Cut(secret, size)))
	return values
}

// Queries returns a query for each server, in order. Each must reach its own
// server only: whoever sees more than t of them may learn the record. Sending
// a server the same query again is safe.
func (r *Retrieval) Queries() [][]byte { return r.queries }
