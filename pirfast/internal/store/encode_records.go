package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
)

// Source has the fields of pirfast.Source, which documents them.
type Source struct {
	Walk  func(visit func(size int64, content io.Reader) error) error
	Names []string
}

// EncodeRecords writes a database of records to dir. set must be the parameter set of params.
func EncodeRecords(ctx context.Context, dir string, params Params, set schedule.ParameterSet, source Source) (_ *Manifest, err error) {
	if err := CheckVacant(dir); err != nil {
		return nil, err
	}
	m, err := measure(ctx, params, set, source)
	if err != nil {
		return nil, err
	}
	area, err := NewStaging(dir)
	if err != nil {
		return nil, err
	}
	defer area.Discard(&err)
	if err := area.CreateShares(m.Shape); err != nil {
		return nil, err
	}
	if err := streamBlocks(ctx, m, source, area); err != nil {
		return nil, err
	}
	m.SetID()
	return m, area.Publish(m)
}

// measure chooses the shape, and returns a manifest that still lacks its index and ID.
func measure(ctx context.Context, params Params, set schedule.ParameterSet, source Source) (*Manifest, error) {
	if source.Walk == nil {
		return nil, errors.New("the source has no Walk function")
	}
	nameBytes, err := measureNames(source.Names)
	if err != nil {
		return nil, err
	}
	m := &Manifest{Params: params}
	m.Shape, err = layout.Choose(set, func(visit func(length, count int64)) (err error) {
		m.Records, err = walkSizes(ctx, set, source, visit)
		return err
	})
	if err != nil {
		return nil, err
	}
	if source.Names != nil && len(source.Names) != m.Records {
		return nil, fmt.Errorf("there are %d names for %d records", len(source.Names), m.Records)
	}
	blockBytes := int64(m.Shape.Blocks) * minBlockBytes
	if nameBytes+blockBytes >= maxManifestBytes {
		return nil, fmt.Errorf("the manifest would have %d bytes of names and %d of hashes, and the limit is %d: use fewer or shorter names",
			nameBytes, blockBytes, maxManifestBytes)
	}
	m.Names = slices.Clone(source.Names)
	return m, nil
}

// measureNames checks the names, and returns the bytes that they take in a manifest.
func measureNames(names []string) (total int64, err error) {
	for i, name := range names {
		if i > 0 && names[i-1] >= name {
			return 0, fmt.Errorf("the name %q does not sort after %q: the names must be distinct and in byte order", name, names[i-1])
		}
		total += layout.NameBytes(name)
		if err := layout.CheckNames(total); err != nil {
			return 0, fmt.Errorf("at name %d, %.200q: %w", i, name, err)
		}
	}
	return total, nil
}

// walkSizes visits the size of each record, and counts the records. It fails as soon as they
// are too large for any shape.
func walkSizes(ctx context.Context, set schedule.ParameterSet, source Source, visit func(length, count int64)) (records int, err error) {
	longest := layout.LongestRecord(set)
	capacity := layout.Capacity(set)
	var total int64
	err = source.Walk(func(size int64, _ io.Reader) error {
		if size < 0 {
			return fmt.Errorf("%s has the negative size %d", source.describe(records), size)
		}
		if records == math.MaxInt {
			return fmt.Errorf("there are more than the limit of %d records", records)
		}
		total += layout.Footprint(size)
		if size > longest || total > capacity {
			return fmt.Errorf("at %s: %w", source.describe(records), layout.CheckSoFar(set, total, size))
		}
		visit(size, 1)
		records++
		if records%1024 == 0 {
			return context.Cause(ctx)
		}
		return nil
	})
	return records, err
}

func (source Source) describe(record int) string {
	if record < len(source.Names) {
		return fmt.Sprintf("%q", source.Names[record])
	}
	return fmt.Sprint("record ", record)
}

// streamBlocks writes the rows of the shares, and sets the manifest's index.
func streamBlocks(ctx context.Context, m *Manifest, source Source, area *Staging) error {
	index := new(RecordIndex)
	m.Index = index
	var failure error
	w := coding.NewBlockWriter(m.Shape, func(symbols [][]byte) {
		if failure == nil {
			failure = context.Cause(ctx)
		}
		if failure == nil {
			failure = area.WriteStripe(symbols)
		}
	})
	endBlock := func() {
		if len(index.Blocks) > 0 {
			index.Blocks[len(index.Blocks)-1].Hash = w.EndBlock()
		}
	}
	changed := errors.New("the records changed while they were being read")
	packer := layout.Packer{Capacity: int64(m.Shape.BlockBytes())}
	record := 0
	err := source.Walk(func(size int64, content io.Reader) error {
		if size < 0 || size > layout.MaxRecord || layout.Footprint(size) > packer.Capacity || record == m.Records {
			return changed
		}
		if packer.Add(size, 1) {
			endBlock()
			index.Blocks = append(index.Blocks, Block{First: record})
		}
		w.BeginRecord(size)
		if err := w.CopyFrom(content, size); err != nil && failure == nil {
			failure = fmt.Errorf("reading %s: %w", source.describe(record), err)
		}
		record++
		return failure
	})
	endBlock()
	if err != nil {
		return err
	}
	if failure == nil && (record != m.Records || len(index.Blocks) != m.Shape.Blocks) {
		return changed
	}
	return failure
}
