package main

import (
	"fmt"
	"io"
	"os"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/internal/input"
	"github.com/rmpir/rmpir/cmd/internal/list"
	"github.com/rmpir/rmpir/internal/display/progress"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast"
)

func (c *encodeCommand) runTable(streams cli.Streams, set schedule.ParameterSet, scheme *pirfast.Scheme) error {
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
	in := list.NewTable(options)
	counted := &countingReader{source: text}
	m, err := c.encodeTable(scheme, in, counted, size, streams.Err)
	if fault := in.Explain(err); fault != nil {
		return fmt.Errorf("%s: %w", cli.InputName(c.Path), fault)
	}
	if err != nil {
		return err
	}
	warnOfInput(streams.Err, in.Warnings())
	summary, err := c.summary(m, counted.bytes)
	if err != nil {
		return err
	}
	_, err = io.WriteString(streams.Out, summary+explainTableCost(set, m, in))
	return err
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

func (c *encodeCommand) encodeTable(scheme *pirfast.Scheme, in *list.Table, text io.Reader, size int64, terminal io.Writer) (*pirfast.Manifest, error) {
	ctx, stop := untilStoppedOrHungUp()
	defer stop()
	var encoding *progress.Bar
	defer func() { encoding.Finish() }()

	walk := func(visit func(key, value []byte) error) error {
		meter := progress.NewMeter(terminal, "reading", "reading", size)
		err := in.Walk(meter.Watch(input.Interruptible(ctx, text)), visit)
		meter.Finish()
		encoding = progress.Start(terminal, "sorting and encoding", -1)
		return err
	}
	table := pirfast.Table{Walk: walk, Normalize: true, IgnoreCase: c.IgnoreCase}
	return scheme.EncodeTable(entries.WithInput(ctx, &entries.Input{Place: in.EntryLine}), c.Out, table)
}

type countingReader struct {
	source io.Reader
	bytes  int64
}

func (r *countingReader) Read(b []byte) (int, error) {
	n, err := r.source.Read(b)
	r.bytes += int64(n)
	return n, err
}
