package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/internal/input"
	"github.com/rmpir/rmpir/internal/display/printable"
	"github.com/rmpir/rmpir/internal/display/progress"
	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/internal/publishing/download"
	"github.com/rmpir/rmpir/internal/publishing/signed"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
)

type infoCommand struct {
	Path   string       `arg:"" help:"A manifest (- for standard input), a share, or a directory with manifest.json."`
	Names  bool         `help:"Also list the records' names, one to a line."`
	Verify publisherKey `placeholder:"PUBLICKEY" help:"Read a signed manifest, and check its signature and expiry. The path may then be a URL, and a directory stands for its manifest.signed."`
	CA     string       `placeholder:"FILE" help:"A certificate authority to trust for that URL besides the system's, in PEM."`
}

func (*infoCommand) Help() string {
	return `The command reads a manifest exactly as rmpir get does, and contacts none of the database's servers. Given a share, it also verifies the share's checksums.

Examples:

  rmpir info manifest.json --names
  rmpir info https://example.org/manifest.signed --verify "$(cat site.pub)"
  rmpir info db/share-003.bin`
}

const sharesAreMapped = "a share is mapped into memory from its file"

func (c *infoCommand) Run(streams cli.Streams) error {
	if c.Verify.key != nil {
		return c.showSigned(streams)
	}
	path := c.Path
	switch {
	case download.IsURL(path): // readManifest refuses it, whatever it ends in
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

func (c *infoCommand) showSigned(streams cli.Streams) error {
	if err := cli.OneDashAtMost(c.Path, c.CA); err != nil {
		return err
	}
	roots, err := serverFlags{CA: c.CA}.roots(streams)
	if err != nil {
		return err
	}
	path := c.Path
	inDirectory := path != cli.Dash && isDirectory(path)
	if inDirectory {
		path = filepath.Join(path, input.SignedManifestName)
	}
	m, period, err := readSignedManifest(streams, path, c.Verify.key, roots)
	if inDirectory && errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%q has no %s: rmpir sign makes it", c.Path, input.SignedManifestName)
	}
	if err != nil {
		return err
	}
	if inDirectory {
		plain, err := pirfast.OpenManifest(filepath.Join(c.Path, input.ManifestName))
		if err == nil && plain.ID() != m.ID() {
			fmt.Fprintln(streams.Err, "rmpir: warning: manifest.signed is for another edition than the manifest.json beside it: sign again")
		}
	}
	printRow(streams.Out, "signed", "%s by %s", signed.Format(period.Signed), printable.Text(c.Verify.key.Label()))
	printRow(streams.Out, "expires", "%s", signed.Format(period.Expires))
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
