package main

import (
	"fmt"
	"io"
	"os"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/internal/input"
	"github.com/rmpir/rmpir/cmd/internal/list"
	"github.com/rmpir/rmpir/internal/display/progress"
	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/table"
	"github.com/rmpir/rmpir/pirfast"
)

func (c *encodeCommand) runTable(streams cli.Streams, scheme *pirfast.Scheme) error {
	options, err := c.options()
	if err != nil {
		return err
	}
	// Opening a named pipe can block, so open it before signals are caught, while an interrupt still kills the process.
	text, size, err := openTableText(streams, c.Path)
	if err != nil {
		return err
	}
	defer text.Close()
	in := newTableInput(options, c.duplicates())
	m, err := c.encodeTable(scheme, in, text, size, streams.Err)
	if in.source.Doubt != "" { // it comes first, since it may be the cause of an error
		warnOfInput(streams.Err, []string{in.source.Doubt})
	}
	if fault := in.parser.Explain(err); fault != nil {
		return fmt.Errorf("%s: %w", cli.InputName(c.Path), fault)
	}
	if err != nil {
		return err
	}
	warnOfInput(streams.Err, in.parser.Warnings())
	summary, err := c.summary(m, in.source.TextBytes)
	if err != nil {
		return err
	}
	summary += explainTableCost(layout.ShapeOf(m), c.keysPerCall(), in.sorting.Report, in.source.FileBytes)
	summary += in.describe()
	_, err = io.WriteString(streams.Out, summary)
	return err
}

func (c *encodeCommand) duplicates() entries.Duplicates {
	switch {
	case c.Duplicates != nil && *c.Duplicates == "first":
		return entries.KeepFirst
	case c.Duplicates != nil && *c.Duplicates == "last":
		return entries.KeepLast
	}
	return entries.RefuseConflicts
}

// A tableInput holds the steps that a list goes through, in order. Each has something to report afterwards.
type tableInput struct {
	source  list.Source
	parser  *list.Table
	sample  sample
	sorting entries.Input
}

func newTableInput(options list.TableOptions, duplicates entries.Duplicates) *tableInput {
	parser := list.NewTable(options)
	keys := table.KeyOptions{Normalize: true, IgnoreCase: options.IgnoreCase}
	return &tableInput{
		parser:  parser,
		sample:  sample{options: keys, keepLast: duplicates == entries.KeepLast},
		sorting: entries.Input{Place: parser.EntryLine, Duplicates: duplicates},
	}
}

func (in *tableInput) walk(file io.Reader, visit func(key, value []byte) error) error {
	return in.source.Walk(in.parser, file, func(key, value []byte) error {
		in.sample.add(key, value)
		return visit(key, value)
	})
}

// describe returns the lines of the summary that say how the list was read.
func (in *tableInput) describe() string {
	var text string
	if in.source.Gzipped {
		text += fmt.Sprintf("the input was %s of gzip, which unpacked to %s\n", units.Bytes(in.source.FileBytes), units.Bytes(in.source.TextBytes))
	}
	if contested := in.sorting.Report.Contested; contested > 0 {
		kept := "first"
		if in.sorting.Duplicates == entries.KeepLast {
			kept = "last"
		}
		text += fmt.Sprintf("%s had different values: the %s was kept, and the others were dropped\n", units.Count(contested, "key"), kept)
	}
	return text + in.sample.String()
}

// openTableText returns the input and its size, which is -1 for a stream.
func openTableText(streams cli.Streams, path string) (text io.ReadCloser, size int64, err error) {
	if path == cli.Dash {
		return io.NopCloser(streams.In), -1, nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if info.IsDir() {
		return nil, 0, cli.Usage(fmt.Errorf("--table reads a text file, and %q is a directory: leave out --table to fetch its files by name", path))
	}
	size = -1
	if info.Mode().IsRegular() {
		size = info.Size()
	}
	text, err = os.Open(path)
	return text, size, err
}

func (c *encodeCommand) encodeTable(scheme *pirfast.Scheme, in *tableInput, text io.Reader, size int64, terminal io.Writer) (*pirfast.Manifest, error) {
	ctx, stop := untilStoppedOrHungUp()
	defer stop()
	var encoding *progress.Bar
	defer func() { encoding.Finish() }()

	walk := func(visit func(key, value []byte) error) error {
		meter := progress.NewMeter(terminal, "reading", "reading", size)
		err := in.walk(meter.Watch(input.Interruptible(ctx, text)), visit)
		meter.Finish()
		encoding = progress.Start(terminal, "sorting and encoding", -1)
		return err
	}
	keys := in.sample.options
	source := pirfast.Table{Walk: walk, Normalize: keys.Normalize, IgnoreCase: keys.IgnoreCase, KeysPerCall: c.keysPerCall()}
	return scheme.EncodeTable(entries.WithInput(ctx, &in.sorting), c.Out, source)
}
