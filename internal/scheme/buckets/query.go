package buckets

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// A query is a header, and then a string of bits for each copy and each hash:
//
//	| seed | buckets of one hash | copy 0, hash 0 | copy 0, hash 1 | ... | copy 1, hash 0 | ...
//	   16            4             a bit for each row, filled out to whole bytes
//
// Its answer is a symbol for each bucket, those of hash 0 first.
const (
	Hashes      = 4
	SeedBytes   = 16
	HeaderBytes = SeedBytes + 4
)

// The limits on one query are part of the protocol.
const (
	// MaxPerHash limits the buckets of one hash.
	MaxPerHash = 1 << 13
	// MaxBytes limits a query and its answer together.
	MaxBytes = 80 << 20
)

// Lifts lists the monomials B that a client adds to a row's mask. Each has degree r'+1, and can fetch
// only the blocks whose monomials, of degree r, share no variable with it. Between them they reach every
// block. With r = 1 and r' = 1:
//
//	m >= 4   z1z2, z3z4         r+1 monomials with no variable in common: r variables cannot meet them all
//	m = 3    z1z2, z1z3, z2z3   otherwise, all the monomials in the first r+r'+1 variables
func Lifts(shape layout.Shape) (lifts []int) {
	degree := shape.Set.MaskOrder + 1
	if !hasDisjointLifts(shape) {
		return monomial.List(shape.Set.Order+degree, degree, degree)
	}
	for i := range shape.Set.Order + 1 {
		lifts = append(lifts, (1<<degree-1)<<(i*degree))
	}
	return lifts
}

func hasDisjointLifts(shape layout.Shape) bool {
	return shape.Set.M >= (shape.Set.Order+1)*(shape.Set.MaskOrder+1)
}

// Copies returns how many items each row of a table makes, which is one for each of the [Lifts].
func Copies(shape layout.Shape) int {
	if hasDisjointLifts(shape) {
		return shape.Set.Order + 1
	}
	degree := shape.Set.MaskOrder + 1
	return monomial.Count(shape.Set.Order+degree, degree, degree)
}

// Items returns the number of items. Copy c of row i is item i·Copies + c.
func Items(shape layout.Shape) int { return shape.Rows * Copies(shape) }

// QueryBytes returns the size of one server's query, which does not depend on the number of keys.
func QueryBytes(shape layout.Shape) int {
	return HeaderBytes + Copies(shape)*Hashes*bitvec.Bytes(shape.Rows)
}

// Selector returns the string of bits for one copy and one hash, from a query without its header.
func Selector(selectors []byte, shape layout.Shape, copy, hash int) []byte {
	size := bitvec.Bytes(shape.Rows)
	return selectors[(copy*Hashes+hash)*size:][:size]
}

// A Header is the start of a query. It is the same for every server.
type Header struct {
	Seed    [SeedBytes]byte
	PerHash int // the number of buckets that each hash has
}

// Buckets returns the number of buckets over all the hashes.
func (h Header) Buckets() int { return Hashes * h.PerHash }

// Put writes the header at the start of a query.
func (h Header) Put(query []byte) {
	copy(query, h.Seed[:])
	binary.LittleEndian.PutUint32(query[SeedBytes:], uint32(h.PerHash))
}

// ErrNoTable is the error for a database of records.
var ErrNoTable = errors.New("only a table takes bucketed queries")

// ErrTooLarge is the error for a header that asks for more than the limits allow.
var ErrTooLarge = errors.New("the query asks for too many buckets")

// ParseHeader reads the first HeaderBytes of an untrusted query, and checks them against the limits.
func ParseHeader(query []byte, shape layout.Shape) (Header, error) {
	if !shape.Table {
		return Header{}, ErrNoTable
	}
	if len(query) < HeaderBytes {
		return Header{}, fmt.Errorf("the query has %d bytes, and its header alone takes %d", len(query), HeaderBytes)
	}
	perHash := int64(binary.LittleEndian.Uint32(query[SeedBytes:]))
	if perHash == 0 {
		return Header{}, errors.New("the query asks for no buckets")
	}
	if limit := maxPerHash(shape); perHash > int64(limit) {
		return Header{}, fmt.Errorf("%w: this table allows %d for each hash", ErrTooLarge, limit)
	}
	return Header{Seed: [SeedBytes]byte(query), PerHash: int(perHash)}, nil
}

// maxPerHash returns how many buckets one hash may have in a query to this table. It may be 0. The
// limit by items keeps a small table from giving a large answer.
func maxPerHash(shape layout.Shape) int {
	forAnswer := max(MaxBytes-QueryBytes(shape), 0)
	return min(forAnswer/shape.Symbol/Hashes, Items(shape)+sparePerHash, MaxPerHash)
}
