package table

import (
	"errors"
	"slices"

	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

// A Builder packs sorted entries into blocks. It holds the blocks of one tree,
// since each needs the hashes of the others.
type Builder struct {
	// Emit receives each finished block in order, and does not keep it.
	Emit func(block []byte) error

	shape  layout.Shape
	stored Stored
	grid   grid
	starts []entries.Fingerprint

	tree   [][]byte // memory for all the blocks of one tree
	filled int      // how many of them have been begun
	room   []byte   // the unused part of the current block
	last   entries.Fingerprint
}

// NewBuilder chooses the block size for the entries that will come, as [Choose] does.
func NewBuilder(set schedule.ParameterSet, totals entries.Totals, keysPerCall int, options KeyOptions) (*Builder, error) {
	sizes, err := Choose(set, totals, keysPerCall)
	if err != nil {
		return nil, err
	}
	shape, depth := sizes.Shape, sizes.Depth
	b := &Builder{
		shape:  shape,
		stored: Stored{KeyOptions: options, Entries: totals.Count, Depth: depth},
		grid:   gridFor(totals.Count, shape.Blocks),
		tree:   slices.Collect(slices.Chunk(make([]byte, shape.Symbol<<depth), shape.Symbol)),
	}
	b.beginBlock(entries.Fingerprint{})
	return b, nil
}

// Shape returns the shape, whose count of blocks is an estimate until Finish.
func (b *Builder) Shape() layout.Shape { return b.shape }

// Add takes a run of whole entries, which must sort after all the earlier ones.
func (b *Builder) Add(run []byte) error {
	for len(run) > 0 {
		f, _, rest, ok := entries.Next(run)
		if !ok {
			return errors.New("the sorted entries were damaged on disk")
		}
		entry := run[:len(run)-len(rest)]
		if len(entry) > len(b.room) {
			if err := b.nextBlock(f); err != nil {
				return err
			}
		}
		b.room = b.room[copy(b.room, entry):]
		b.last = f
		run = rest
	}
	return nil
}

func (b *Builder) nextBlock(first entries.Fingerprint) error {
	if compare(first, b.last) <= 0 {
		return errors.New("the entries are out of order")
	}
	if b.filled == len(b.tree) {
		if err := b.endTree(); err != nil {
			return err
		}
	}
	b.beginBlock(b.grid.boundary(b.last, first))
	return nil
}

func (b *Builder) beginBlock(start entries.Fingerprint) {
	block := b.tree[b.filled]
	clear(block)
	b.room = block[pathBytes(b.stored.Depth):]
	b.filled++
	b.starts = append(b.starts, start)
}

func (b *Builder) endTree() error {
	blocks := b.tree[:b.filled]
	root := sealTree(len(b.starts)-len(blocks), blocks, b.stored.Depth)
	b.stored.Roots = append(b.stored.Roots, root[:]...)
	b.filled = 0
	for _, block := range blocks {
		if err := b.Emit(block); err != nil {
			return err
		}
	}
	return nil
}

// Finish emits the last blocks, with zeros to fill out their stripe, and returns the index.
func (b *Builder) Finish() (*Index, error) {
	if err := b.endTree(); err != nil {
		return nil, err
	}
	shape, err := layout.NewTableShape(b.shape.Set, int64(b.shape.Symbol), int64(len(b.starts)))
	if err != nil {
		return nil, err
	}
	b.shape = shape
	zeros := b.tree[0]
	clear(zeros)
	for range shape.Rows*shape.BlocksInStripe - shape.Blocks {
		if err := b.Emit(zeros); err != nil {
			return nil, err
		}
	}
	b.stored.Boundaries = gridFor(b.stored.Entries, shape.Blocks).pack(b.starts)
	return NewIndex(b.stored, shape)
}
