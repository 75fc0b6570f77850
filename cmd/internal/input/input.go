// Package input reads a user's file or directory as a sequence of records.
package input

import (
	"fmt"
	"io"
	"os"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

// A Visit receives one record. It need not read the content.
type Visit = func(size int64, content io.Reader) error

// An Input is a sequence of records that can be walked many times.
type Input struct {
	Bytes    int64
	Names    []string       // for a directory: slash-separated, in byte order
	Warnings []string       // about files that the user may not expect to be included, or left out
	Lengths  layout.Lengths // nil for lines, which must be read to be measured
	Walk     func(Visit) error
}

// Options says how to make records.
type Options struct {
	ParameterSet schedule.ParameterSet // sets the limits
	Record       int64                 // the size of the records into which a file is cut
	Lines        bool                  // cut a file at each LF instead, and keep every other byte
	Exclude      []Pattern             // what to leave out of a directory
}

// Open returns a directory's files, or the records of a file. It refuses input that exceeds a limit as
// early as it can. For a line that is too long, that is during the first walk.
func Open(path string, options Options) (*Input, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return openDirectory(path, options)
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%q is not a regular file, and the input is read more than once: save it to a file first", path)
	case info.Size() == 0:
		return nil, fmt.Errorf("%q is empty", path)
	case options.Lines:
		return openLines(path, info.Size(), options.ParameterSet)
	}
	return openRecords(path, info.Size(), options)
}

func openRecords(path string, size int64, options Options) (*Input, error) {
	record := min(options.Record, size)
	lengths := layout.Uniform(size, record)
	if _, err := layout.Choose(options.ParameterSet, lengths); err != nil {
		return nil, fmt.Errorf("%q, in records of %d bytes: %w", path, record, err)
	}
	return &Input{Bytes: size, Lengths: lengths, Walk: func(visit Visit) error {
		return withFile(path, size, func(f *cachedFile) (err error) {
			for start := int64(0); start < size && err == nil; start += record {
				err = f.visit(visit, start, min(start+record, size))
			}
			return err
		})
	}}, nil
}
