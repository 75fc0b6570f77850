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

// EncodeTo is [Scheme.Encode] for a stream. It writes manifest.json and
// share-000.bin onward to dir, which it creates if need be, and which must not
// hold a database. It keeps one stripe and about 32 MiB in memory. If it fails or
// ctx ends, it leaves nothing behind, or else its error names what is left.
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

	// The manifest records these, and [Client.QueryKey] treats its key the same way.
	Normalize  bool // keys that are valid UTF-8 are put in NFC
	IgnoreCase bool // then ASCII letters are folded
}

// EncodeTable is [Scheme.EncodeTo] for a table, in which [Client.QueryKey] finds a
// value by its key in one round. Servers that would hold only zeros do not exist,
// so there are [Manifest.Servers] shares. The same entries give the same bytes,
// whatever their order.
//
// There may be up to 2^32 entries, or none, with keys of up to 64 KiB and values
// of up to 1 MiB. A key that comes twice with one value counts once. With two
// values it is an error that gives both places. Keys are told apart by 128 bits
// of SHA-256, so it takes about 2^64 steps to find two that count as one.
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
