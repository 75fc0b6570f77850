// Package scratch recycles working memory, so that hot paths do not allocate.
package scratch

import (
	"sync"
	"unsafe"
)

// A Pool lends values of type T. The zero Pool is ready for use.
type Pool[T any] struct{ pool sync.Pool }

// Get returns a T that is zero or as an earlier user left it.
func (p *Pool[T]) Get() *T {
	if v, ok := p.pool.Get().(*T); ok {
		return v
	}
	return new(T)
}

// Put gives v back.
func (p *Pool[T]) Put(v *T) { p.pool.Put(v) }

// A Buffer is a slice of numbers that only grows, and starts on a cache line.
type Buffer[T byte | uint16 | int | int32 | uint64 | float32] struct{ items []T }

// Take returns the buffer's first n items, with unspecified contents.
func (b *Buffer[T]) Take(n int) []T {
	if n > len(b.items) {
		b.grow(n)
	}
	return b.items[:n]
}

func (b *Buffer[T]) grow(n int) {
	if Place != nil {
		b.place(n)
		return
	}
	items := make([]T, n+Line)
	skip := -uintptr(unsafe.Pointer(&items[0])) % Line / unsafe.Sizeof(items[0])
	b.items = items[skip:][:n]
}

// Place is nil except in tests, which set it to put every Take against an
// unreadable page. It returns size bytes for the buffer whose last address was previous.
var Place func(previous unsafe.Pointer, size int) unsafe.Pointer

// place leaves the buffer with a capacity of n and a length of 0. So the next
// Take comes here too, and Take itself needs no branch for the tests' sake.
func (b *Buffer[T]) place(n int) {
	var item T
	previous := unsafe.Pointer(unsafe.SliceData(b.items))
	first := Place(previous, n*int(unsafe.Sizeof(item)))
	b.items = unsafe.Slice((*T)(first), n)[:0]
}
