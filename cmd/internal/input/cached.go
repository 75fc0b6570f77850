package input

import (
	"bytes"
	"fmt"
	"io"
	"os"
)

// A cachedFile reads ranges of a file through one buffer. A short record therefore needs no system call of
// its own, and a long one no extra memory. A record that the visitor does not read costs nothing.
type cachedFile struct {
	file   *os.File
	size   int64
	buffer []byte
	start  int64 // the offset in the file at which the buffer starts

	next, end int64 // what is left of the record being visited
}

func withFile(path string, size int64, use func(*cachedFile) error) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return use(&cachedFile{file: file, size: size, buffer: make([]byte, 0, 1<<20)})
}

// from returns one or more bytes that start at offset, which must be within the file.
func (f *cachedFile) from(offset int64) ([]byte, error) {
	if offset < f.start || offset >= f.start+int64(len(f.buffer)) {
		f.start, f.buffer = offset, f.buffer[:min(int64(cap(f.buffer)), f.size-offset)]
		if _, err := f.file.ReadAt(f.buffer, offset); err == io.EOF {
			return nil, fmt.Errorf("%q shrank while it was being read", f.file.Name())
		} else if err != nil {
			return nil, err
		}
	}
	return f.buffer[offset-f.start:], nil
}

// lineEnd returns where the line at start ends, or some offset past start+limit if it goes on beyond that.
func (f *cachedFile) lineEnd(start, limit int64) (int64, error) {
	offset := start
	for offset < f.size && offset-start <= limit {
		b, err := f.from(offset)
		if i := bytes.IndexByte(b, '\n'); i >= 0 || err != nil {
			return offset + int64(i), err
		}
		offset += int64(len(b))
	}
	return offset, nil
}

func (f *cachedFile) visit(visit Visit, start, end int64) error {
	f.next, f.end = start, end
	return visit(end-start, f)
}

func (f *cachedFile) Read(to []byte) (int, error) {
	if f.next == f.end {
		return 0, io.EOF
	}
	b, err := f.from(f.next)
	n := copy(to, b[:min(int64(len(b)), f.end-f.next)])
	f.next += int64(n)
	return n, err
}
