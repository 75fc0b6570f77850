package pirfast

import (
	"fmt"

	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// A kind is what a client does differently for each kind of database. [recordKind] and
// [tableKind] implement it. Checking blocks and marshalling the manifest differ too. They are
// in the [store.Index] that each kind holds, because encoding and repair do them without a client.
//
// The first three methods run before anything is sent, so servers can observe their
// duration. They must take the same steps whichever key is wanted, and whether or not it exists.
type kind interface {
	// locateRecord finds a record by its number.
	locateRecord(record int) (target, error)
	// locateKey finds the block to fetch for a key, even for a key that is absent.
	locateKey(key string) target
	// addWantedTerm adds the term that selects a block to the masks, which are listed by point.
	addWantedTerm(queries [][]byte, block int)

	// newDecoder returns a decoder of the answers, which are listed by server.
	newDecoder(c *Client, block int, answers [][]byte, buffer *scratch.Buffer[byte]) decoder
	// extract returns the part of a verified block that was asked for.
	extract(block []byte, wanted target) (value []byte, found bool, err error)
}

// A target is what a retrieval asks for.
type target struct {
	block  int
	record int                 // in a database of records: the record's number, or noRecord
	key    entries.Fingerprint // in a table
}

const noRecord = -1

func kindOf(m *store.Manifest) (kind, error) {
	switch index := m.Index.(type) {
	case store.TableIndex:
		return newTableKind(m.Shape, index), nil
	case *store.RecordIndex:
		plan, err := schedule.Chained(m.Shape.Set)
		if err != nil {
			return nil, err
		}
		return &recordKind{manifest: m, index: index, plan: plan}, nil
	}
	panic(fmt.Sprintf("pirfast: no kind of database has the index %T", m.Index))
}
