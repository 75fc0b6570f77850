package main

import (
	"errors"
	"fmt"
	"io/fs"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/internal/files/atomicfile"
	"github.com/rmpir/rmpir/internal/publishing/signed"
)

type keygenCommand struct {
	Name string `arg:"" help:"A label for the key, such as example.org/blocklist."`
	Out  string `required:"" placeholder:"FILE" help:"Where to write the secret key. The file must not exist."`
}

func (*keygenCommand) Help() string {
	return `The command prints the public key, which clients give to --verify. Only you can read the secret key's file. Make one key for each database, and keep it out of any directory that you encode or publish.

Example:

  rmpir keygen example.org/blocklist --out blocklist.key > blocklist.pub`
}

func (c *keygenCommand) Run(streams cli.Streams) error {
	if err := cli.RefuseDash(c.Out, "standard output is for the public key"); err != nil {
		return err
	}
	if c.Out == "" {
		return cli.Usage(errors.New("--out is empty: give a file for the secret key"))
	}
	if err := signed.CheckName(c.Name); err != nil {
		return cli.Usage(err)
	}
	secret, public, err := signed.GenerateKey(c.Name)
	if err != nil {
		return err
	}

	_, release := untilStoppedOrHungUp() // so that a signal cannot leave a hidden copy of the key
	err = atomicfile.CreateSecret(c.Out, []byte(secret+"\n"))
	release()
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%q already exists, and keygen never overwrites a file: choose another --out", c.Out)
	}
	if err != nil {
		return err
	}
	if _, err := fmt.Fprintln(streams.Out, public); err != nil {
		return fmt.Errorf("the secret key is in %q, but its public key %s could not be printed: %w", c.Out, public, err)
	}
	return nil
}
