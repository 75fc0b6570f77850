package store

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"syscall"

	"github.com/edsrzf/mmap-go"
)

// MapFile maps a regular file for reading.
func MapFile(path string) (content []byte, unmap func() error, err error) {
	// Check the file's type first, because opening a named pipe would block.
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, nil, err
	case !info.Mode().IsRegular():
		return nil, nil, fmt.Errorf("%q is not a regular file", path)
	case info.Size() > math.MaxInt:
		return nil, nil, fmt.Errorf("%q is too large to map on this platform", path)
	case info.Size() == 0:
		return nil, func() error { return nil }, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	mapped, err := mmap.Map(f, mmap.RDONLY, 0)
	if err != nil {
		return nil, nil, fmt.Errorf("cannot map %q: %w", path, err)
	}
	return mapped, mapped.Unmap, nil
}

// CatchFault turns a memory fault into an error. Without it, a mapped file that shrinks or
// whose disk fails would crash the process. Defer it with the result of
// debug.SetPanicOnFault(true) as its second argument.
func CatchFault(err *error, before bool) {
	debug.SetPanicOnFault(before)
	switch r := recover().(type) {
	case nil:
	case interface{ Addr() uintptr }:
		*err = fmt.Errorf("cannot be read (%w): the share's file has shrunk, or its disk has failed", syscall.EIO)
	default:
		panic(r)
	}
}

// An EndMark detects that a mapped file has been truncated, whichever rows a query reads.
//
// After a truncation, reading a page beyond the new end faults, but the rest of the last page
// reads as zeros. So a truncation that loses data either makes the last byte fault, or zeroes
// the last byte that was not zero:
//
//	rows:  ... 3f 00 a1 07 | 00 00 00 00
//	           └── mark ─┘             └ the last byte
type EndMark struct {
	at      int
	content []byte
	last    byte
}

// endMarkBytes is usually enough to notice that another file has been copied over this one.
const endMarkBytes = 64

// NewEndMark notes how rows end. Like any read of a mapping, it can fault: see [CatchFault].
func NewEndMark(rows []byte) *EndMark {
	end := len(bytes.TrimRight(rows, "\x00"))
	start := max(end-endMarkBytes, 0)
	return &EndMark{at: start, content: bytes.Clone(rows[start:end]), last: rows[len(rows)-1]}
}

// Matches reports whether rows still end as they did when the mark was made. It too can fault.
func (m *EndMark) Matches(rows []byte) bool {
	return rows[len(rows)-1] == m.last && bytes.HasPrefix(rows[m.at:], m.content)
}
