// Package overlap finds slices that share memory, which the coders must refuse to write.
package overlap

import (
	"cmp"
	"slices"
	"unsafe"
)

// Address returns where b starts in memory.
func Address(b []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(b))) }

// startOf is Address, but 0 for an empty slice, which holds no byte wherever it points.
func startOf(b []byte) uintptr {
	if len(b) == 0 {
		return 0
	}
	return Address(b)
}

// Any reports whether a and b share a byte.
func Any(a, b []byte) bool {
	if len(a) == 0 || len(b) == 0 {
		return false
	}
	return Address(a) < Address(b)+uintptr(len(b)) && Address(b) < Address(a)+uintptr(len(a))
}

// A Finder checks many slices of equal length at once. When they are sorted by address, only
// neighbours need to be compared. Sorting on every call would cost as much as encoding short
// shards. But callers reuse their buffers, so the Finder remembers the order, and the
// addresses that last passed the check.
type Finder struct {
	starts []uintptr // the addresses of the written slices and then the read ones; 0 if empty
	order  []int32   // indexes into starts

	passed struct{ written, size int } // from the last call; written is 0 if that call found an overlap
}

// Find looks for a written slice that shares a byte with any other. Slices that are only read
// may overlap. Each slice must have size bytes or be empty. The results are indexes into
// written followed by read, and first < second.
func (f *Finder) Find(written, read [][]byte, size int) (first, second int, found bool) {
	if count := len(written) + len(read); count != len(f.order) {
		f.resize(count)
	}
	moved := f.noteStarts(written, read)
	if !moved && f.passed.written == len(written) && f.passed.size == size {
		return 0, 0, false
	}
	a, b, found := f.firstClash(len(written), size)
	if found {
		slices.SortFunc(f.order, func(a, b int32) int { return cmp.Compare(f.starts[a], f.starts[b]) })
		a, b, found = f.firstClash(len(written), size)
	}
	f.passed.written, f.passed.size = len(written), size
	if found {
		f.passed.written = 0
	}
	return min(a, b), max(a, b), found
}

func (f *Finder) resize(count int) {
	f.passed.written = 0
	f.starts = slices.Grow(f.starts[:0], count)[:count]
	f.order = slices.Grow(f.order[:0], count)[:count]
	for i := range f.order {
		f.order[i] = int32(i)
	}
}

// noteStarts records the addresses of the slices, and reports whether any has changed. It
// makes no calls that are not inlined, so the stack cannot grow and move the slices midway.
func (f *Finder) noteStarts(written, read [][]byte) (moved bool) {
	starts := f.starts[:len(written)]
	for i, b := range written {
		if start := startOf(b); start != starts[i] {
			starts[i], moved = start, true
		}
	}
	starts = f.starts[len(written):][:len(read)]
	for i, b := range read {
		if start := startOf(b); start != starts[i] {
			starts[i], moved = start, true
		}
	}
	return moved
}

// firstClash returns the first neighbours that overlap when they must not, or that are out of order.
func (f *Finder) firstClash(written, size int) (a, b int, clash bool) {
	var previous int
	var previousStart, previousEnd uintptr
	for _, index := range f.order {
		i, start := int(index), f.starts[index]
		if start == 0 {
			continue
		}
		if start < previousEnd && (start < previousStart || min(previous, i) < written) {
			return previous, i, true
		}
		previous, previousStart, previousEnd = i, start, start+uintptr(size)
	}
	return 0, 0, false
}
