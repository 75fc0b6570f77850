// Package input reads a user's file or directory as a sequence of records.
package input

import (
	"bufio"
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
	Names   []string // for a directory: slash-separated, in byte order
	Skipped int      // a directory's entries that are not regular files
	Lengths layout.Lengths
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
		return withFile(path, func(f *os.File) error { return cutFile(f, size, record, visit) })
	}}, nil
}

func checkFile(path string, info os.FileInfo) error {
	if !info.Mode().IsRegular() {
		return fmt.Errorf("%q is not a regular file, and the input is read more than once: save it to a file first", path)
	}
	if info.Size() == 0 {
		return fmt.Errorf("%q is empty", path)
	}
	return nil
}

func withFile(path string, use func(*os.File) error) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return use(f)
}

const bufferBytes = 1 << 20

// cutFile seeks past the records that are not read, so that counting them reads nothing.
func cutFile(f *os.File, size, record int64, visit Visit) error {
	buffered := bufio.NewReaderSize(f, bufferBytes)
	content := &io.LimitedReader{R: buffered}
	for start := int64(0); start < size; start += record {
		length := min(record, size-start)
		content.N = length
		if err := visit(length, content); err != nil {
			return err
		}
		if content.N > 0 {
			buffered.Reset(io.NewSectionReader(f, start+length, size))
		}
	}
	return nil
}
