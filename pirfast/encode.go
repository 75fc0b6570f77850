package pirfast

import (
	"fmt"
	"math"

	"github.com/rmpir/rmpir/internal/files/hugepage"
	"github.com/rmpir/rmpir/internal/scheme/layout"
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
	total := shape.ShareBytes() * int64(shape.Servers())
	if total > math.MaxInt {
		return nil, nil, fmt.Errorf("pirfast: the shares would take %d bytes, more than this platform can address", total)
	}

	m := &Manifest{params: s.params, shape: shape, records: len(records), blocks: make([]block, 0, shape.Blocks)}
	packer := layout.Packer{Capacity: int64(shape.BlockBytes())}
	for i, record := range records {
		if packer.Add(int64(len(record)), 1) {
			m.blocks = append(m.blocks, block{first: i})
		}
	}

	workers := s.workers.count(total)
	shares := make([]*Share, shape.Servers())
	inParts(workers, len(shares), func(_, from, to int) {
		for p := from; p < to; p++ {
			shares[p] = &Share{header: header{shape: shape, server: p}, rows: hugepage.Make(int(shape.ShareBytes()))}
		}
	})
	inParts(min(workers, shape.Blocks), shape.Blocks, func(_, from, to int) {
		s.encodeBlocks(m, shares, records, from, to)
	})

	m.id = m.identify()
	for _, share := range shares {
		share.database = m.id
	}
	return m, shares, nil
}

// lengthsOf describes records by their runs of one length. It stops at the first that no shape has room for.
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
func (s *Scheme) encodeBlocks(m *Manifest, shares []*Share, records [][]byte, from, to int) {
	row := from * m.shape.Stripes()
	rows := make([][]byte, len(shares))
	w := newBlockWriter(m.shape, func(symbols [][]byte) {
		for p, share := range shares {
			rows[p] = share.row(row)
		}
		mustFit(s.storage.EncodeShards(rows, symbols))
		row++
	})
	for b := from; b < to; b++ {
		first, end := m.recordsIn(b)
		for _, record := range records[first:end] {
			w.beginRecord(int64(len(record)))
			w.write(record)
		}
		m.blocks[b].hash = w.endBlock()
	}
}
