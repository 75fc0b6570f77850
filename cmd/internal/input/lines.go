package input

import (
	"fmt"

	"github.com/rmpir/rmpir/internal/files/textfile"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

func openLines(path string, size int64, set schedule.ParameterSet) (*Input, error) {
	// A stored line drops its LF and gains a length, so the records are at least as large as the file.
	if err := layout.CheckSoFar(set, size, 0); err != nil {
		return nil, fmt.Errorf("%q: %w", path, err)
	}
	in := &Input{Bytes: size}
	if textfile.IsWide(head(path)) {
		in.Warnings = append(in.Warnings, fmt.Sprintf("%q looks like UTF-16 or UTF-32, and --lines cuts at each LF byte, "+
			"which splits its characters: save it as UTF-8 first", path))
	}
	in.Walk = func(visit Visit) error {
		return withFile(path, size, func(f *cachedFile) error {
			return f.visitLines(visit, layout.LongestRecord(set))
		})
	}
	return in, nil
}

// visitLines stops at the first line that is longer than limit, and does not look for its end.
func (f *cachedFile) visitLines(visit Visit, limit int64) error {
	var start int64
	for line := int64(1); start < f.size; line++ {
		end, err := f.lineEnd(start, limit)
		if err != nil {
			return err
		}
		if end-start > limit {
			return fmt.Errorf("line %d of %q is longer than a record's limit of %d bytes: split it, or use --record",
				line, f.file.Name(), limit)
		}
		if err := f.visit(visit, start, end); err != nil {
			return err
		}
		start = end + 1
	}
	return nil
}
