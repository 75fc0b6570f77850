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
	"github.com/rmpir/rmpir/cmd/internal/input"
	"github.com/rmpir/rmpir/internal/files/textfile"
	"github.com/rmpir/rmpir/internal/publishing/download"
	"github.com/rmpir/rmpir/internal/publishing/signed"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
)

// manifestFlags say which manifest a client uses, and how to tell that it is the right one.
type manifestFlags struct {
	Manifest string       `required:"" placeholder:"FILE|URL" help:"The database's manifest.json, from someone you trust. With --verify, its manifest.signed, as a file or a URL."`
	Verify   publisherKey `placeholder:"PUBLICKEY" help:"Send nothing unless the manifest is signed by this key, and has not expired."`
	ID       databaseID   `placeholder:"ID" help:"Send nothing unless the manifest has this database id. Give all 64 digits that encode printed."`
}

func (f manifestFlags) readManifest(streams cli.Streams, roots *x509.CertPool) (m *pirfast.Manifest, err error) {
	if f.Verify.key != nil {
		m, _, err = readSignedManifest(streams, f.Manifest, f.Verify.key, roots)
	} else {
		m, err = readManifest(streams, f.Manifest)
	}
	if err != nil {
		return nil, err
	}
	if f.ID != "" && string(f.ID) != m.ID() {
		return nil, fmt.Errorf("the manifest has the id %s, not %s: nothing was sent", m.ID(), f.ID)
	}
	return m, nil
}

// readManifest is [pirfast.OpenManifest] for a path or a dash. It refuses what needs --verify.
func readManifest(streams cli.Streams, path string) (*pirfast.Manifest, error) {
	if download.IsURL(path) {
		return nil, cli.Usage(errors.New("a manifest from a URL must be signed: give the URL of manifest.signed, and its publisher's public key with --verify"))
	}
	if path != cli.Dash && isRegularFile(path) {
		m, err := pirfast.OpenManifest(path)
		if err != nil && input.IsSignedManifest(path) {
			return nil, errNeedsVerify(path)
		}
		return m, err
	}
	text, err := streams.ReadText(path, layout.MaxManifest)
	if err != nil {
		return nil, err
	}
	if signed.Starts(text) {
		return nil, errNeedsVerify(path)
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

func errNeedsVerify(path string) error {
	return fmt.Errorf("%q is a signed manifest: give its publisher's public key with --verify", cli.InputName(path))
}

func isRegularFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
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
