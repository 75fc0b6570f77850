package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/internal/input"
	"github.com/rmpir/rmpir/internal/display/printable"
	"github.com/rmpir/rmpir/internal/display/progress"
	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast"
)

type encodeCommand struct {
	Path string `arg:"" help:"The input. In a directory, each regular file becomes a record. A file is cut into records. With --table, give a text file, or - for standard input."`
	Out  string `required:"" placeholder:"DIR" help:"The directory in which to write manifest.json and the shares. It must not already hold a database."`
	cli.SchemeFlags
	Record  cli.Size `placeholder:"4KiB" xor:"cut" help:"Cut a file into records of this size. Without this flag or --lines, a file is cut into records of 4 KiB."`
	Lines   bool     `xor:"cut" help:"Make each line of a file a record."`
	Exclude []string `placeholder:"GLOB" sep:"none" help:"Leave matching files out of a directory. A pattern with a slash in it matches a path; any other matches a name at any depth. May be repeated."`
	tableFlags
}

func (*encodeCommand) Help() string {
	return `Examples:

  rmpir encode ./site --out db --exclude .git --exclude '*.tmp'
  rmpir encode words.txt --lines --out db -t 3
  rmpir encode rows.bin --record 256 --out db -r 0 -b 0
  rmpir encode hashes.txt --table --separator : --ignore-case --out db
  rmpir encode hashes.txt --table --separator : --keys-per-call 300 --out db
  rmpir encode hosts.gz --table --hosts --out db
  rmpir encode ranks.csv --table --key-column 2 --value-column 1 --out db
  rmpir encode blocked.txt --table --comment '#' --out db
  rmpir encode - --table --separator '\t' --skip 1 --out db < people.tsv`
}

func (c *encodeCommand) Run(streams cli.Streams) error {
	if err := c.checkFlags(); err != nil {
		return err
	}
	set, err := c.ParameterSet()
	if err != nil {
		return err
	}
	scheme, err := pirfast.NewScheme(pirfast.Params(c.SchemeFlags))
	if err != nil {
		return err
	}
	if c.Table {
		return c.runTable(streams, scheme)
	}
	return c.runRecords(streams, set, scheme)
}

func (c *encodeCommand) checkFlags() error {
	if err := cli.RefuseDash(c.Out, "a database is a directory"); err != nil {
		return err
	}
	switch {
	case c.Table && (c.Lines || c.Record != 0 || len(c.Exclude) > 0):
		return cli.Usage(errors.New("--table reads keys from one text file, so it cannot go together with --lines, --record or --exclude"))
	case c.Table:
		return nil
	case c.needsTable() != "":
		return cli.Usage(fmt.Errorf("%s is for keys and values: add --table", c.needsTable()))
	}
	return cli.RefuseDash(c.Path, "without --table the input is read more than once")
}

func (c *encodeCommand) runRecords(streams cli.Streams, set schedule.ParameterSet, scheme *pirfast.Scheme) error {
	in, err := c.open(set)
	if err != nil {
		return err
	}
	warnOfInput(streams.Err, in.Warnings)
	m, longest, err := c.encode(scheme, in, streams.Err)
	if err != nil {
		return err
	}
	summary, err := c.summary(m, in.Bytes)
	if err != nil {
		return err
	}
	summary += explainCost(set, m, in.Bytes, longest, c.describe(in, longest.number))
	_, err = io.WriteString(streams.Out, summary)
	return err
}

func (c *encodeCommand) open(set schedule.ParameterSet) (*input.Input, error) {
	options := input.Options{ParameterSet: set, Record: c.Record.Or(4 << 10), Lines: c.Lines}
	for _, glob := range c.Exclude {
		pattern, err := input.ParsePattern(glob)
		if err != nil {
			return nil, cli.Usage(fmt.Errorf("--exclude %w", err))
		}
		options.Exclude = append(options.Exclude, pattern)
	}
	info, err := os.Stat(c.Path)
	switch {
	case err != nil:
		return nil, err
	case info.IsDir() && (c.Lines || c.Record != 0):
		return nil, cli.Usage(errors.New("--record and --lines cut a file, and a directory has a record for each file"))
	case !info.IsDir() && len(c.Exclude) > 0:
		return nil, cli.Usage(fmt.Errorf("--exclude is for a directory, and %q is a file", c.Path))
	}
	return input.Open(c.Path, options)
}

func (c *encodeCommand) encode(scheme *pirfast.Scheme, in *input.Input, terminal io.Writer) (*pirfast.Manifest, longestRecord, error) {
	ctx, stop := untilStoppedOrHungUp()
	defer stop()
	meter := progress.NewMeter(terminal, "measuring", "encoding", in.Bytes)
	defer meter.Finish()

	var longest longestRecord
	walk := func(visit input.Visit) error {
		number := 0
		return in.Walk(func(size int64, content io.Reader) error {
			if size > longest.size {
				longest = longestRecord{number, size}
			}
			number++
			return visit(size, meter.Watch(content))
		})
	}
	m, err := scheme.EncodeTo(ctx, c.Out, pirfast.Source{Names: in.Names, Walk: walk})
	return m, longest, err
}

func warnOfInput(w io.Writer, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(w, "rmpir: warning:", printable.Text(warning))
	}
}

func (c *encodeCommand) summary(m *pirfast.Manifest, inputBytes int64) (string, error) {
	manifest, err := os.Stat(filepath.Join(c.Out, input.ManifestName))
	if err != nil {
		return "", err
	}
	item, fetch := "record", "retrieval"
	if m.IsTable() {
		item, fetch = "key", "lookup"
	}
	servers := m.Servers()
	text := fmt.Sprintf("encoded %s (%s) into %d shares of %s in %s\n",
		units.Count(m.Records(), item), units.Bytes(inputBytes), servers, units.Bytes(m.ShareSize()), printable.Text(c.Out))
	text += fmt.Sprintf("database %s\n", m.ID())
	text += fmt.Sprintf("the manifest, which every client needs, takes %s\n", units.Bytes(manifest.Size()))
	text += fmt.Sprintf("one %s costs %s up and %s down, over all %d servers, and each server makes one pass over its share\n",
		fetch, units.Bytes(servers*m.QuerySize()), units.Bytes(servers*m.AnswerSize()), servers)
	return text, nil
}

// describe names a record in the user's terms: by its file name or its line number.
func (c *encodeCommand) describe(in *input.Input, record int) string {
	switch {
	case in.Names != nil:
		return fmt.Sprintf("%q", in.Names[record])
	case c.Lines:
		return fmt.Sprint("line ", record+1)
	}
	return "the size of a --record"
}
