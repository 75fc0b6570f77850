package main

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/internal/input"
	"github.com/rmpir/rmpir/internal/display/printable"
	"github.com/rmpir/rmpir/internal/display/progress"
	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
)

type infoCommand struct {
	Path  string `arg:"" help:"A manifest (- for standard input), a share, or a directory with manifest.json."`
	Names bool   `help:"Also list the records' names, one to a line."`
}

func (*infoCommand) Help() string {
	return `The command reads a manifest exactly as rmpir get does, and contacts no server. Given a share, it also verifies the share's checksums.

Examples:

  rmpir info manifest.json --names
  rmpir info db/share-003.bin`
}

const sharesAreMapped = "a share is mapped into memory from its file"

func (c *infoCommand) Run(streams cli.Streams) error {
	path := c.Path
	switch {
	case path == cli.Dash:
		in := bufio.NewReader(streams.In)
		streams.In = in
		if input.StartsAsShare(in) {
			return cli.RefuseDash(path, sharesAreMapped)
		}
	case isDirectory(path):
		path = filepath.Join(path, input.ManifestName)
	case input.IsShare(path), filepath.Ext(path) == ".bin": // a damaged share may have lost its magic number
		return c.showShare(streams)
	}
	m, err := readManifest(streams, path)
	if err != nil {
		return err
	}
	return c.showManifest(streams, m)
}

func isDirectory(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func (c *infoCommand) showManifest(streams cli.Streams, m *pirfast.Manifest) error {
	p := m.Params()
	shape := layout.ShapeOf(m)
	names := m.Names()
	rounds := fmt.Sprintf("%s, %s, rate %.3g", units.Count(shape.Stripes, "stripe"), units.Count(shape.Rounds, "round"), shape.Rate())
	item := "record"

	out := bufio.NewWriter(streams.Out)
	printRow(out, "database", "%s", m.ID())
	switch {
	case m.IsTable():
		printRow(out, "table", "%s", units.Count(m.Records(), "key"))
		rounds, item = "1 round", "lookup"
	case names != nil:
		printRow(out, "records", "%s, fetched by name", units.Count(m.Records(), "record"))
	default:
		printRow(out, "records", "%s, fetched by number, from 0", units.Count(m.Records(), "record"))
	}
	printRow(out, "scheme", "r=%d t=%d a=%d b=%d on %d servers: %s", p.Order, p.Colluding, p.Unresponsive, p.Byzantine, m.Servers(), rounds)
	printRow(out, "tolerates", "%d colluding, and %s", shape.Set.Colluding(), shape.Guarantee())
	printRow(out, "storage", "%s on each server", units.Bytes(m.ShareSize()))
	printRow(out, "traffic", "%s up and %s down for one %s, over all servers",
		units.Bytes(m.Servers()*m.QuerySize()), units.Bytes(m.Servers()*m.AnswerSize()), item)
	if c.Names && names == nil {
		fmt.Fprintln(streams.Err, "rmpir: this database has no names")
	} else if c.Names {
		fmt.Fprintln(out)
		for _, name := range names {
			fmt.Fprintln(out, printable.Name(name))
		}
	}
	return out.Flush()
}

func (c *infoCommand) showShare(streams cli.Streams) error {
	bar := progress.Start(streams.Err, "verifying", -1)
	share, err := pirfast.OpenShare(c.Path)
	bar.Finish()
	if err != nil {
		return err
	}
	defer share.Close()
	file, err := os.Stat(c.Path)
	if err != nil {
		return err
	}
	if c.Names {
		fmt.Fprintln(streams.Err, "rmpir: a share has no names: they are in the manifest")
	}

	out := bufio.NewWriter(streams.Out)
	printRow(out, "database", "%s", share.Database())
	printRow(out, "server", "%d", share.Server())
	printRow(out, "size", "%s", units.Bytes(file.Size()))
	printRow(out, "traffic", "%s for a query, and %s for its answer", units.Bytes(share.QuerySize()), units.Bytes(share.AnswerSize()))
	printRow(out, "checksums", "verified")
	return out.Flush()
}

func printRow(w io.Writer, label, format string, args ...any) {
	fmt.Fprintf(w, "%-11s%s\n", label, fmt.Sprintf(format, args...))
}
