package pirfast

import (
	"context"
	"fmt"
	"io"

	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// A Source supplies records that need not fit in memory.
type Source struct {
	// Walk calls visit for each record in order, and returns visit's first error.
	// It is called several times and must give the same records each time. visit
	// may leave content unread, and does not keep it.
	Walk func(visit func(size int64, content io.Reader) error) error

	// Names is nil, or has a name for each record, in strictly ascending byte order.
	Names []string
}

// EncodeTo is like [Scheme.Encode], but reads the records from a source and writes the
// database to dir, as manifest.json, share-000.bin, share-001.bin and so on. It creates dir if
// necessary, and refuses one that already holds a database. It keeps one stripe and about 32
// MiB in memory. If it fails or ctx ends, it removes what it wrote, and its error names
// anything that it could not remove.
func (s *Scheme) EncodeTo(ctx context.Context, dir string, source Source) (*Manifest, error) {
	if s.isZero() {
		return nil, errZeroScheme
	}
	m, err := store.EncodeRecords(ctx, dir, store.Params(s.params), s.set, store.Source(source))
	if err != nil {
		return nil, fmt.Errorf("pirfast: cannot encode to %q: %w", dir, err)
	}
	return newManifest(m), nil
}

// A Table supplies keys and their values, which need not fit in memory.
type Table struct {
	// Walk calls visit for each entry, in any order, and returns visit's first
	// error. It is called once. visit keeps neither slice.
	Walk func(visit func(key, value []byte) error) error

	// The manifest records these options, so that [Client.QueryKey] applies them to its key too.
	Normalize  bool // keys that are valid UTF-8 are converted to Unicode's NFC
	IgnoreCase bool // after that, A to Z are converted to lower case

	// KeysPerCall is how many keys a client usually looks up together, up to 500,000. Zero means 1.
	// The blocks are sized so that such a call moves about the least. They are then smaller, which
	// makes the manifest, the shares and a lookup of one key larger. If smaller blocks would gain
	// too little, the table is the same as for one key. Clients may still ask for any number of keys.
	KeysPerCall int
}

// EncodeTable is like [Scheme.EncodeTo], but writes a table, in which [Client.QueryKey] finds
// a value by its key in one round. Shares that would hold only zeros are left out and need no
// server, so there are [Manifest.Servers] shares. The same entries and options give the same
// files, whatever the order of the entries.
//
// A table may be empty, or have up to 2^32 entries, with keys of up to 64 KiB and values of up
// to 1 MiB. A key that is repeated with the same value counts once. A key with two different
// values is an error, which gives the positions of both entries. Keys are identified by 128
// bits of their SHA-256, so finding two keys that collide takes about 2^64 steps.
//
// It keeps one stripe and about 128 MiB in memory, and sorts in files beside dir.
func (s *Scheme) EncodeTable(ctx context.Context, dir string, t Table) (*Manifest, error) {
	if s.isZero() {
		return nil, errZeroScheme
	}
	m, err := store.EncodeTable(ctx, dir, store.Params(s.params), s.set, store.Table(t))
	if err != nil {
		return nil, fmt.Errorf("pirfast: cannot encode to %q: %w", dir, err)
	}
	return newManifest(m), nil
}
