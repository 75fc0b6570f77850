package store

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/internal/scheme/table"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
)

// Table has the fields of pirfast.Table, which documents them.
type Table struct {
	Walk       func(visit func(key, value []byte) error) error
	Normalize  bool
	IgnoreCase bool

	KeysPerCall int
}

// EncodeTable writes a table to dir. set must be the parameter set of params.
func EncodeTable(ctx context.Context, dir string, params Params, set schedule.ParameterSet, t Table) (_ *Manifest, err error) {
	if t.Walk == nil {
		return nil, errors.New("the table has no Walk function")
	}
	if err := table.CheckKeysPerCall("KeysPerCall", t.KeysPerCall); err != nil {
		return nil, err
	}
	if err := CheckVacant(dir); err != nil {
		return nil, err
	}
	area, err := NewStaging(dir)
	if err != nil {
		return nil, err
	}
	defer area.Discard(&err)
	sorter := entries.NewSorter(filepath.Join(area.temp, "sorting"), entries.InputFrom(ctx))
	defer sorter.Close() // if this fails, discard tries again and reports it

	totals, err := t.sort(ctx, sorter)
	if err != nil {
		return nil, err
	}
	builder, err := table.NewBuilder(set, totals, t.KeysPerCall, t.keyOptions())
	if err != nil {
		return nil, err
	}
	if err := area.CreateShares(builder.Shape()); err != nil {
		return nil, err
	}
	builder.Emit = newTableStripe(builder.Shape()).collect(ctx, area.StripeWriter)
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
	m := newTableManifest(params, builder.Shape(), index)
	return m, area.Publish(m)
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

	// Remember the first error. Otherwise a Walk that ignored it would publish an incomplete
	// table.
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

// A tableStripe holds the k symbols of one stripe of a table. The symbols of degree r are its
// blocks. Those of lower degree are zero, and share one buffer.
type tableStripe struct {
	symbols [][]byte
	blocks  [][]byte // the last of the symbols
}

func newTableStripe(shape layout.Shape) tableStripe {
	zeros := make([]byte, shape.Symbol)
	var symbols [][]byte
	for range shape.Set.Dimension() - shape.BlocksInStripe {
		symbols = append(symbols, zeros)
	}
	blocks := coding.Cut(make([]byte, shape.BlocksInStripe*shape.Symbol), shape.Symbol)
	return tableStripe{symbols: append(symbols, blocks...), blocks: blocks}
}

// collect returns a function that takes blocks, and writes each stripe as it fills.
func (s tableStripe) collect(ctx context.Context, out *StripeWriter) func(block []byte) error {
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
		return out.WriteStripe(s.symbols)
	}
}
