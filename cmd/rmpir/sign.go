package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/internal/input"
	"github.com/rmpir/rmpir/internal/display/printable"
	"github.com/rmpir/rmpir/internal/publishing/signed"
	"github.com/rmpir/rmpir/pirfast"
)

type signCommand struct {
	Dir   string        `arg:"" name:"db" help:"A directory with manifest.json."`
	Key   string        `required:"" placeholder:"FILE" help:"The secret key that keygen wrote (- for standard input)."`
	Valid time.Duration `default:"24h" help:"How long clients may use the manifest, such as 30m or 168h. The limit is 366 days."`
}

func (*signCommand) Help() string {
	return `The command writes manifest.signed in the directory. That file holds the manifest, the time, an expiry and a signature, and you can put it on any web host. Clients refuse it once it has expired, so sign and publish it again before then, even if the data has not changed.

Example:

  rmpir sign db --key blocklist.key --valid 6h`
}

const maxKeyFileBytes = 1 << 20

func (c *signCommand) Run(streams cli.Streams) error {
	if err := cli.RefuseDash(c.Dir, "a database is a directory"); err != nil {
		return err
	}
	if err := signed.CheckValidity(c.Valid); err != nil {
		return cli.Usage(fmt.Errorf("--valid: %w", err))
	}
	key, err := c.readKey(streams)
	if err != nil {
		return err
	}
	if !isDirectory(c.Dir) {
		return fmt.Errorf("%q is not a directory: give the one that holds %s", c.Dir, input.ManifestName)
	}
	m, err := pirfast.OpenManifest(filepath.Join(c.Dir, input.ManifestName))
	if err != nil {
		return err
	}
	manifest, err := m.MarshalJSON()
	if err != nil {
		return err
	}
	now := time.Now()
	file, err := signed.Sign(manifest, key, now, c.Valid)
	if err != nil {
		return err
	}

	path := filepath.Join(c.Dir, input.SignedManifestName)
	ctx, stop := untilStoppedOrHungUp()
	defer stop()
	err = streams.StreamOutput(ctx, path, func(w io.Writer) error {
		_, err := w.Write(file)
		return err
	})
	if err != nil {
		return err
	}

	out := bufio.NewWriter(streams.Out)
	printRow(out, "database", "%s", m.ID())
	printRow(out, "file", "%s", printable.Text(path))
	printRow(out, "expires", "%s", signed.Format(now.Add(c.Valid)))
	printRow(out, "public key", "%s", printable.Text(key.Public))
	return out.Flush()
}

func (c *signCommand) readKey(streams cli.Streams) (*signed.SecretKey, error) {
	// An error about a missing file would quote the key.
	if signed.LooksSecret(c.Key) {
		return nil, cli.Usage(errors.New("--key takes the secret key's file, and not the key itself, which other users can see in a command line"))
	}
	if _, err := signed.ParsePublicKey(c.Key); err == nil {
		return nil, cli.Usage(errors.New("--key: this is a public key, which cannot sign: give the file that rmpir keygen wrote"))
	}
	text, err := streams.ReadText(c.Key, maxKeyFileBytes)
	if err != nil {
		return nil, err
	}
	key, err := signed.ParseSecretKey(string(text))
	if err != nil {
		return nil, fmt.Errorf("%q: %w", cli.InputName(c.Key), err)
	}
	return key, nil
}
