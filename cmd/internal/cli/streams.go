package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"os"

	"github.com/rmpir/rmpir/internal/files/atomicfile"
	"github.com/rmpir/rmpir/internal/files/textfile"
)

// Streams carries a command's input and output: results go to Out, progress and messages to Err.
type Streams struct {
	In       io.Reader
	Out, Err io.Writer
}

// Standard is the process's own streams.
var Standard = Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}

// Dash stands for standard input or output in place of a path. A file of that name is "./-".
const Dash = "-"

// InputName returns what to call an input in a message.
func InputName(path string) string {
	if path == Dash {
		return "standard input"
	}
	return path
}

// OneDashAtMost returns a usage error if several of a command's inputs are standard input.
func OneDashAtMost(paths ...string) error {
	dashes := 0
	for _, path := range paths {
		if path == Dash {
			dashes++
		}
	}
	if dashes > 1 {
		return Usage(fmt.Errorf("%d inputs are -, and only one can be standard input: give the rest as files", dashes))
	}
	return nil
}

// RefuseDash returns a usage error if path is a Dash. The reason says why a stream cannot work there.
func RefuseDash(path, reason string) error {
	if path == Dash {
		return Usage(fmt.Errorf("- cannot be a standard stream here, because %s: give a path (./- for a file that is named -)", reason))
	}
	return nil
}

// ReadText is [textfile.Read] for a path or a Dash.
func (s Streams) ReadText(path string, limit int64) ([]byte, error) {
	if path == Dash {
		return textfile.ReadFrom(s.In, InputName(path), limit)
	}
	return textfile.Read(path, limit)
}

// Open opens a path or a Dash for reading.
func (s Streams) Open(path string) (io.ReadCloser, error) {
	if path == Dash {
		return io.NopCloser(s.In), nil
	}
	return os.Open(path)
}

// CheckOutput refuses a path that WriteOutput could not use, so that no long work is wasted.
func CheckOutput(path string) error {
	if path == Dash {
		return nil
	}
	return atomicfile.CheckTarget(path)
}

// WriteOutput is [atomicfile.Write] for a path or a Dash.
func (s Streams) WriteOutput(path string, content []byte) error {
	if path == Dash {
		_, err := s.Out.Write(content)
		return err
	}
	return atomicfile.Write(path, content)
}

// A Report is a result that can be printed for people, or as JSON.
type Report interface{ Text() string }

// Print writes a report to Out.
func (s Streams) Print(report Report, asJSON bool) error {
	if !asJSON {
		_, err := io.WriteString(s.Out, report.Text())
		return err
	}
	encoder := json.NewEncoder(s.Out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(report)
}
