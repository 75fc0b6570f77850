package shards

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/scratch"
)

// A rows holds the rows of one bank, as a list of slices or as a matrix. If it has both, the
// matrix supplies the rows that are marked as gaps in the list.
type rows struct {
	list [][]byte
	gaps []byte // 1 for each row that the list lacks

	matrix []byte
	stride int
	moves  bool // the matrix holds whole shards, so a tile's start is an offset into it
}

func (r *rows) inList(i int) bool { return r.list != nil && (r.gaps == nil || r.gaps[i] == 0) }

func (r *rows) at(i, start int) []byte {
	if r.inList(i) {
		return r.list[i][start:]
	}
	if !r.moves {
		start = 0
	}
	return r.matrix[i*r.stride+start:]
}

// pointer returns the address of at(i, start). It avoids making a slice, which would be most
// of the cost for short shards.
func (r *rows) pointer(i, start int) *byte {
	if r.inList(i) {
		return &r.list[i][start]
	}
	if !r.moves {
		start = 0
	}
	return &r.matrix[i*r.stride+start]
}

// takeTemps makes r a matrix of count temporary rows, of at least width bytes. The stride of wide rows is
// an odd number of lines, which spreads them over the cache's sets. That of narrow rows is a power of two.
func (r *rows) takeTemps(buffer *scratch.Buffer[byte], count, width int) {
	r.stride = wholeLines(width+scratch.Line-1) | scratch.Line
	if width < scratch.Line {
		r.stride = max(1<<bits.Len(uint(width-1)), 8)
	}
	r.matrix = buffer.Take(count * r.stride)
}

// A tile is the same range of bytes in every row.
type tile struct {
	banks        [banks]rows
	start, width int
	bypass       bool // results bypass the caches, which needs aligned rows and a fence at the end
}

func (t *tile) row(s slot) []byte { return t.banks[s.bank].at(int(s.index), t.start)[:t.width] }

// inVectors reports whether the vector kernels can handle the tile. If not, only a plan that
// consists of sums and comparisons can be run on it.
func (t *tile) inVectors() bool { return t.width >= minRunBytes && runVectorBytes() > 0 }

// isRagged reports whether the last vector of a kernel may overlap the one before it. Some bytes are
// then computed twice, so a butterfly step must not write a row that it reads.
func (t *tile) isRagged() bool {
	return t.width%scratch.Line != 0 && t.inVectors()
}

// each moves the tile over shards of the given size, about step bytes at a time. The bytes after
// the last whole line stay with that line, since a tile of their own would cost as much as a full one.
func (t *tile) each(size, step int) func(func() bool) {
	return func(yield func() bool) {
		for t.start = 0; t.start < size; t.start += t.width {
			t.width = nextWidth(size-t.start, step)
			if t.width%scratch.Line != 0 {
				t.endBypass()
			}
			if !yield() {
				break
			}
		}
		t.endBypass()
	}
}

// nextWidth returns the width of the next tile, when so many bytes are left.
func nextWidth(left, step int) int {
	switch {
	case left <= step || left < 2*scratch.Line:
		return left
	case left < step+scratch.Line:
		return step - scratch.Line
	}
	return step
}

func (t *tile) endBypass() {
	if t.bypass {
		fence()
		t.bypass = false
	}
}
