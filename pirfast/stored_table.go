package pirfast

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/table"
)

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
	m, err := s.encodeTable(ctx, dir, t)
	if err != nil {
		return nil, fmt.Errorf("pirfast: cannot encode to %q: %w", dir, err)
	}
	return m, nil
}

func (s *Scheme) encodeTable(ctx context.Context, dir string, t Table) (_ *Manifest, err error) {
	if t.Walk == nil {
		return nil, errors.New("the table has no Walk")
	}
	if err := checkVacant(dir); err != nil {
		return nil, err
	}
	area, err := newStaging(dir)
	if err != nil {
		return nil, err
	}
	defer area.discard(&err)
	sorter := entries.NewSorter(filepath.Join(area.temp, "sorting"))
	sorter.Place = entries.PlacesFrom(ctx)
	defer sorter.Close() // if this fails, discard tries again and reports it

	totals, err := t.sort(ctx, sorter)
	if err != nil {
		return nil, err
	}
	builder, err := table.NewBuilder(s.set, totals, t.keyOptions())
	if err != nil {
		return nil, err
	}
	if err := area.createShares(builder.Shape()); err != nil {
		return nil, err
	}
	builder.Emit = newTableStripe(builder.Shape()).collect(ctx, area.stripeWriter)
	if err := sorter.Walk(ctx, builder.Add); err != nil {
		return nil, err
	}
	index, err := builder.Finish()
	if err != nil {
		return nil, err
	}
	if err := sorter.Close(); err != nil {
		return nil, err
	}
	m := newTableManifest(s.params, builder.Shape(), index)
	return m, area.publish(m)
}

func (t Table) keyOptions() table.KeyOptions {
	return table.KeyOptions{Normalize: t.Normalize, IgnoreCase: t.IgnoreCase}
}

// sort reads all the entries into the sorter.
func (t Table) sort(ctx context.Context, sorter *entries.Sorter) (entries.Totals, error) {
	options := t.keyOptions()
	var canonical []byte
	var count int64
	add := func(key, value []byte) error {
		count++
		if len(key) > entries.MaxKey {
			return fmt.Errorf("the key of entry %d has %d bytes, and the limit is %d", count, len(key), entries.MaxKey)
		}
		if count%256 == 1 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		canonical = options.AppendCanonical(canonical[:0], key)
		return sorter.Add(canonical, value)
	}

	// A Walk that drops visit's error must not publish a table that lacks an entry.
	var failure error
	err := t.Walk(func(key, value []byte) error {
		if failure == nil {
			failure = add(key, value)
		}
		return failure
	})
	if err != nil {
		return entries.Totals{}, err
	}
	if failure != nil {
		return entries.Totals{}, failure
	}
	return sorter.Finish(ctx)
}

// A tableStripe is the k symbols of one of a table's stripes. Those of degree r
// are its blocks, and those below are all one symbol of zeros.
type tableStripe struct {
	symbols [][]byte
	blocks  [][]byte // the last of the symbols
}

func newTableStripe(shape layout.Shape) tableStripe {
	zeros := make([]byte, shape.Symbol)
	var symbols [][]byte
	for range shape.Dimension() - shape.BlocksInStripe() {
		symbols = append(symbols, zeros)
	}
	blocks := cut(make([]byte, shape.BlocksInStripe()*shape.Symbol), shape.Symbol)
	return tableStripe{symbols: append(symbols, blocks...), blocks: blocks}
}

// collect returns a function that takes blocks, and writes each stripe as it fills.
func (s tableStripe) collect(ctx context.Context, out *stripeWriter) func(block []byte) error {
	filled := 0
	return func(block []byte) error {
		copy(s.blocks[filled], block)
		filled++
		if filled < len(s.blocks) {
			return nil
		}
		filled = 0
		if err := context.Cause(ctx); err != nil {
			return err
		}
		return out.writeStripe(s.symbols)
	}
}
