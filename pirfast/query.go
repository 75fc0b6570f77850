package pirfast

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/rmfast"
)

// A Client makes retrievals from one database. It is safe for concurrent use.
type Client struct {
	manifest *Manifest
	points   *pointMap // a pointer, so that a Client stays comparable

	// One of these says what to add to the masks, and how to read the answers.
	plan  *schedule.Plan
	table *tablePlan

	masks   *rmfast.Code // RM(r', m), where r' is the mask order
	answers *rmfast.Code // a round's answers, less the terms above the window
	full    *rmfast.Code // RM(m, m): any polynomial
}

// NewClient plans the scheme's rounds. That takes milliseconds for up to 32
// servers and can take seconds for 256, so keep the client. A table needs no plan.
func NewClient(m *Manifest) (*Client, error) {
	if m.isEmpty() {
		return nil, errEmptyManifest
	}
	if m.IsTable() {
		c := newClient(m, nil)
		c.table = newTablePlan(m.shape)
		return c, nil
	}
	plan, err := schedule.Chained(m.shape.ParameterSet)
	if err != nil {
		return nil, fmt.Errorf("pirfast: %w", err)
	}
	return newClient(m, plan), nil
}

func newClient(m *Manifest, plan *schedule.Plan) *Client {
	set := m.shape.ParameterSet
	return &Client{
		manifest: m,
		points:   newPointMap(m.shape),
		plan:     plan,
		masks:    reedMuller(set.MaskOrder, set.M),
		answers:  reedMuller(m.shape.AnswerOrder(), set.M),
		full:     reedMuller(set.M, set.M),
	}
}

// A Retrieval is one attempt to fetch one record or value.
type Retrieval struct {
	client  *Client
	block   int
	queries [][]byte

	record int                 // or noRecord
	key    entries.Fingerprint // for a table
}

const noRecord = -1

var errEmptyClient = errors.New("pirfast: this Client is empty: make one with NewClient")

// Query starts a retrieval, with fresh masks from crypto/rand. A table has no
// record numbers, and needs [Client.QueryKey].
func (c *Client) Query(record int) (*Retrieval, error) {
	m := c.manifest
	if m == nil {
		return nil, errEmptyClient
	}
	if m.IsTable() {
		return nil, errors.New("pirfast: the database is a table, which has no record numbers: look up a key")
	}
	if record < 0 || record >= m.records {
		return nil, fmt.Errorf("pirfast: there is no record %d: the database has records 0 to %d", record, m.records-1)
	}
	r := c.retrieve(m.blockOf(record))
	r.record = record
	return r, nil
}

// QueryKey is [Client.Query] for a table's key, a file's exact name, or where the
// records have no names, a number in decimal. It never fails for what is absent.
// It asks for some block all the same, so that servers cannot tell, and
// [Retrieval.Decode] gives [ErrNotFound].
func (c *Client) QueryKey(key string) (*Retrieval, error) {
	m := c.manifest
	if m == nil {
		return nil, errEmptyClient
	}
	if m.IsTable() {
		fingerprint := m.table.Fingerprint(key)
		r := c.retrieve(m.table.BlockOf(fingerprint))
		r.key = fingerprint
		return r, nil
	}
	// An absent key takes the same steps, since over a long list a shortcut would add up.
	record, present := m.nearestRecord(key)
	r := c.retrieve(m.blockOf(record))
	if present {
		r.record = record
	}
	return r, nil
}

// nearestRecord returns the record that a key names, or else one beside where it would be.
func (m *Manifest) nearestRecord(key string) (record int, present bool) {
	if m.names != nil {
		record, present = m.Lookup(key)
	} else {
		number, err := strconv.Atoi(key)
		record, present = number, err == nil && number >= 0 && number < m.records
	}
	return max(min(record, m.records-1), 0), present
}

func (c *Client) retrieve(block int) *Retrieval {
	secret := make([]byte, c.masks.K()*c.manifest.QuerySize())
	defer clear(secret)
	rand.Read(secret)
	return &Retrieval{client: c, block: block, record: noRecord, queries: c.queries(block, secret)}
}

// queries builds every server's query. A query has a row of bits for each round,
// and in it a bit for each stripe of each block:
//
//	            block 0   the wanted block   block 2
//	round 0   | ? ? ? ? | ?+e ?+e ?+e ?+e | ? ? ? ? | padding |
//	round 1   | ? ? ? ? | ?+e ?+e ?+e ?+e | ? ? ? ? | padding |
//
// Each ? is a mask of its own, a random word of RM(r', m) with a bit for each
// server. e is the schedule's polynomial for that round and stripe, at the server's
// point. The secret holds the masks' coefficients, a query's worth for each
// monomial, so encoding it as shards evaluates all the masks at once.
func (c *Client) queries(block int, secret []byte) [][]byte {
	shape := c.manifest.shape
	queries := c.evaluateMasks(secret)
	if shape.Table {
		c.table.addLift(queries, block)
	} else {
		c.addSchedule(queries, block)
	}
	rowBits := shape.Rows()
	for _, query := range queries {
		for row := range slices.Chunk(query, bitvec.Bytes(rowBits)) {
			bitvec.ClearSpare(row, rowBits)
		}
	}
	return c.points.gather(queries)
}

// evaluateMasks returns the masks' values at each point.
func (c *Client) evaluateMasks(secret []byte) [][]byte {
	size, points := c.manifest.QuerySize(), c.masks.N()
	if c.masks.K() == 1 { // constants, for which new memory need not be cleared first
		return cut(bytes.Repeat(secret, points), size)
	}
	values := cut(make([]byte, points*size), size)
	mustFit(c.masks.EncodeShards(values, cut(secret, size)))
	return values
}

func (c *Client) addSchedule(queries [][]byte, block int) {
	shape := c.manifest.shape
	rowBytes := bitvec.Bytes(shape.Rows())
	firstWanted := block * shape.Stripes()
	for p, query := range queries {
		for round, e := range c.plan.Schedule {
			for stripe := range e {
				bitvec.Xor(query[round*rowBytes:], firstWanted+stripe, e[stripe].At(p))
			}
		}
	}
}

// Queries returns a query for each server, in order. Each must reach its own
// server only: whoever sees more than t of them may learn the record. Sending
// a server the same query again is safe.
func (r *Retrieval) Queries() [][]byte { return r.queries }
