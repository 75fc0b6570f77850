package pirfast

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/rmpir/rmpir/internal/scheme/layout"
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
	m, err := s.encodeTo(ctx, dir, source)
	if err != nil {
		return nil, fmt.Errorf("pirfast: cannot encode to %q: %w", dir, err)
	}
	return m, nil
}

func (s *Scheme) encodeTo(ctx context.Context, dir string, source Source) (_ *Manifest, err error) {
	if err := checkVacant(dir); err != nil {
		return nil, err
	}
	m, err := s.measure(ctx, source)
	if err != nil {
		return nil, err
	}
	area, err := newStaging(dir)
	if err != nil {
		return nil, err
	}
	defer area.discard(&err)
	if err := area.createShares(m.shape); err != nil {
		return nil, err
	}
	if err := streamBlocks(ctx, m, source, area); err != nil {
		return nil, err
	}
	m.id = m.identify()
	return m, area.publish(m)
}

// measure returns a manifest that lacks only its blocks.
func (s *Scheme) measure(ctx context.Context, source Source) (*Manifest, error) {
	if source.Walk == nil {
		return nil, errors.New("the source has no Walk")
	}
	nameBytes, err := measureNames(source.Names)
	if err != nil {
		return nil, err
	}
	m := &Manifest{params: s.params}
	m.shape, err = layout.Choose(s.set, func(visit func(length, count int64)) (err error) {
		m.records, err = s.walkSizes(ctx, source, visit)
		return err
	})
	if err != nil {
		return nil, err
	}
	if source.Names != nil && len(source.Names) != m.records {
		return nil, fmt.Errorf("there are %d names for %d records", len(source.Names), m.records)
	}
	blockBytes := int64(m.shape.Blocks) * leastBlockBytes
	if nameBytes+blockBytes >= maxManifestBytes {
		return nil, fmt.Errorf("the manifest would have %d bytes of names and %d of hashes, and the limit is %d: use fewer or shorter names",
			nameBytes, blockBytes, maxManifestBytes)
	}
	m.names = slices.Clone(source.Names)
	return m, nil
}

// measureNames checks the names, and returns the bytes that they take in a manifest.
func measureNames(names []string) (total int64, err error) {
	for i, name := range names {
		if i > 0 && names[i-1] >= name {
			return 0, fmt.Errorf("the name %q does not sort after %q", name, names[i-1])
		}
		total += layout.NameBytes(name)
		if err := layout.CheckNames(total); err != nil {
			return 0, fmt.Errorf("at name %d, %.200q: %w", i, name, err)
		}
	}
	return total, nil
}

// walkSizes visits the records' sizes and counts them. It stops at the first that no shape has room for.
func (s *Scheme) walkSizes(ctx context.Context, source Source, visit func(length, count int64)) (records int, err error) {
	longest := layout.LongestRecord(s.set)
	capacity := layout.Capacity(s.set)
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
			return fmt.Errorf("at %s: %w", source.describe(records), layout.CheckSoFar(s.set, total, size))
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

// streamBlocks writes the rows and fills in the manifest's blocks.
func streamBlocks(ctx context.Context, m *Manifest, source Source, area *staging) error {
	var failure error
	w := newBlockWriter(m.shape, func(symbols [][]byte) {
		if failure == nil {
			failure = context.Cause(ctx)
		}
		if failure == nil {
			failure = area.writeStripe(symbols)
		}
	})
	endBlock := func() {
		if len(m.blocks) > 0 {
			m.blocks[len(m.blocks)-1].hash = w.endBlock()
		}
	}
	changed := errors.New("the records changed while they were being read")
	packer := layout.Packer{Capacity: int64(m.shape.BlockBytes())}
	record := 0
	err := source.Walk(func(size int64, content io.Reader) error {
		if size < 0 || size > layout.MaxRecord || layout.Footprint(size) > packer.Capacity || record == m.records {
			return changed
		}
		if packer.Add(size, 1) {
			endBlock()
			m.blocks = append(m.blocks, block{first: record})
		}
		w.beginRecord(size)
		if err := w.copyFrom(content, size); err != nil && failure == nil {
			failure = fmt.Errorf("reading %s: %w", source.describe(record), err)
		}
		record++
		return failure
	})
	endBlock()
	if err != nil {
		return err
	}
	if failure == nil && (record != m.records || len(m.blocks) != m.shape.Blocks) {
		return changed
	}
	return failure
}
