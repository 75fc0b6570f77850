package main

import (
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/internal/files/textfile"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
)

// manifestFlags say which manifest a client uses, and how to tell that it is the right one.
type manifestFlags struct {
	Manifest string     `required:"" placeholder:"FILE" help:"The database's manifest.json, from someone you trust."`
	ID       databaseID `placeholder:"ID" help:"Send nothing unless the manifest has this database id. Give all 64 digits that encode printed."`
}

func (f manifestFlags) readManifest(streams cli.Streams, _ *x509.CertPool) (*pirfast.Manifest, error) {
	m, err := readManifest(streams, f.Manifest)
	if err != nil {
		return nil, err
	}
	if f.ID != "" && string(f.ID) != m.ID() {
		return nil, fmt.Errorf("%q has the id %s, not %s: nothing was sent", cli.InputName(f.Manifest), m.ID(), f.ID)
	}
	return m, nil
}

// readManifest is [pirfast.OpenManifest] for a path or a dash.
func readManifest(streams cli.Streams, path string) (*pirfast.Manifest, error) {
	if path != cli.Dash {
		return pirfast.OpenManifest(path)
	}
	text, err := streams.ReadText(path, layout.MaxManifest)
	if err != nil {
		return nil, err
	}
	// Go through a temporary file, so that OpenManifest parses every manifest, including any comments in it.
	file, err := os.CreateTemp("", "rmpir-manifest-")
	if err != nil {
		return nil, err
	}
	defer os.Remove(file.Name())
	_, writeErr := file.Write(text)
	if err := errors.Join(writeErr, file.Close()); err != nil {
		return nil, err
	}
	m, err := pirfast.OpenManifest(file.Name())
	if err != nil {
		return nil, errors.New(strings.ReplaceAll(err.Error(), strconv.Quote(file.Name()), cli.InputName(path)))
	}
	return m, nil
}

// A databaseID is a [pirfast.Manifest.ID] that a person typed, or empty if the flag was not given.
type databaseID string

// Only the whole id will do: a forger could search for a manifest that agrees in a few digits.
var wholeID = regexp.MustCompile(`^[0-9a-f]{64}$`)

// Decode implements kong.MapperValue.
func (id *databaseID) Decode(ctx *kong.DecodeContext) error {
	var typed string
	if err := ctx.Scan.PopValueInto("id", &typed); err != nil {
		return err
	}
	digits := strings.Join(strings.Fields(textfile.Trim(typed)), "")
	digits = strings.ToLower(digits)
	if !wholeID.MatchString(digits) {
		return fmt.Errorf("%q is not a database's id: give all 64 hexadecimal digits, as encode printed them", typed)
	}
	*id = databaseID(digits)
	return nil
}
