// Package input reads a user's file or directory as a sequence of records.
package input

import (
	"fmt"
	"io"
	"os"

	"github.com/rmpir/rmpir/internal/layout"
)

// A Visit receives one record. It need not read the content.
type Visit = func(size int64, content io.Reader) error

// An Input is a sequence of records that can be walked many times.
type Input struct {
	Bytes   int64
	Names   []string       // for a directory: slash-separated, in byte order
	Skipped int            // a directory's entries that are not regular files
	Lengths layout.Lengths // nil for lines, which must be read to be measured
	Walk    func(Visit) error
}

// Open returns a directory's files, or a file cut into records of the given size.
func Open(path string, record int64) (*Input, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return openDirectory(path)
	}
	if err := checkFile(path, info); err != nil {
		return nil, err
	}
	size := info.Size()
	return &Input{Bytes: size, Lengths: layout.Uniform(size, record), Walk: func(visit Visit) error {
		return withFile(path, size, func(f *cachedFile) (err error) {
			for start := int64(0); start < size && err == nil; start += record {
				err = f.visit(visit, start, min(start+record, size))
			}
			return err
		})
	}}, nil
}

// OpenLines returns a file's lines. It splits at LF and keeps every other byte.
func OpenLines(path string) (*Input, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if err := checkFile(path, info); err != nil {
		return nil, err
	}
	size := info.Size()
	return &Input{Bytes: size, Walk: func(visit Visit) error {
		return withFile(path, size, func(f *cachedFile) error {
			for start := int64(0); start < size; {
				end, err := f.lineEnd(start)
				if err != nil {
					return err
				}
				if err := f.visit(visit, start, end); err != nil {
					return err
				}
				start = end + 1
			}
			return nil
		})
	}}, nil
}

func checkFile(path string, info os.FileInfo) error {
	if info.IsDir() {
		return fmt.Errorf("%q is a directory, not a file", path)
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("%q is not a regular file, and the input is read more than once: save it to a file first", path)
	}
	if info.Size() == 0 {
		return fmt.Errorf("%q is empty", path)
	}
	return nil
}
