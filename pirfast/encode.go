package pirfast

import (
	"fmt"
	"math"

	"github.com/rmpir/rmpir/internal/files/hugepage"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// Encode packs the records, in order, and returns their manifest and a share for
// each server. There must be at least one record. Each may have any length from
// zero to 1 GiB. The results keep no reference to records.
func (s *Scheme) Encode(records [][]byte) (*Manifest, []*Share, error) {
	if s.isZero() {
		return nil, nil, errZeroScheme
	}
	shape, err := layout.Choose(s.set, s.lengthsOf(records))
	if err != nil {
		return nil, nil, fmt.Errorf("pirfast: %w", err)
	}
	total := shape.ShareBytes() * int64(shape.Servers)
	if total > math.MaxInt {
		return nil, nil, fmt.Errorf("pirfast: the shares would take %d bytes, more than this platform can address", total)
	}

	blocks := make([]store.Block, 0, shape.Blocks)
	packer := layout.Packer{Capacity: int64(shape.BlockBytes())}
	for i, record := range records {
		if packer.Add(int64(len(record)), 1) {
			blocks = append(blocks, store.Block{First: i})
		}
	}

	workers := s.workers.count(total)
	shares := make([]*Share, shape.Servers)
	inParts(workers, len(shares), func(_, from, to int) {
		for p := from; p < to; p++ {
			shares[p] = newShare(store.Header{Shape: shape, Server: p}, hugepage.Make(int(shape.ShareBytes())))
		}
	})
	inParts(min(workers, shape.Blocks), shape.Blocks, func(_, from, to int) {
		s.encodeBlocks(blocks, shares, records, from, to)
	})

	m := store.Manifest{
		Params:  store.Params(s.params),
		Shape:   shape,
		Records: len(records),
		Index:   &store.RecordIndex{Blocks: blocks},
	}
	m.SetID()
	for _, share := range shares {
		share.header.Database = m.ID
	}
	return newManifest(&m), shares, nil
}

// lengthsOf describes the records as runs of equal length. It fails at the first record that
// is too long for any shape.
func (s *Scheme) lengthsOf(records [][]byte) layout.Lengths {
	longest := layout.LongestRecord(s.set)
	return func(visit func(length, count int64)) error {
		for first := 0; first < len(records); {
			length := int64(len(records[first]))
			if length > longest {
				return fmt.Errorf("at record %d: %w", first, layout.CheckSoFar(s.set, length, length))
			}
			end := first + 1
			for end < len(records) && len(records[end]) == len(records[first]) {
				end++
			}
			visit(length, int64(end-first))
			first = end
		}
		return nil
	}
}

// encodeBlocks fills in the rows and hashes of a range of blocks.
func (s *Scheme) encodeBlocks(blocks []store.Block, shares []*Share, records [][]byte, from, to int) {
	shape := shares[0].header.Shape
	row := from * shape.Stripes
	rows := make([][]byte, len(shares))
	w := coding.NewBlockWriter(shape, func(symbols [][]byte) {
		for p, share := range shares {
			rows[p] = share.row(row)
		}
		coding.MustFit(s.storage.EncodeShards(rows, symbols))
		row++
	})
	for b := from; b < to; b++ {
		end := len(records)
		if b+1 < len(blocks) {
			end = blocks[b+1].First
		}
		for _, record := range records[blocks[b].First:end] {
			w.BeginRecord(int64(len(record)))
			w.Write(record)
		}
		blocks[b].Hash = w.EndBlock()
	}
}
