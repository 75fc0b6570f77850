package main

import (
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"github.com/alecthomas/kong"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/internal/publishing/download"
	"github.com/rmpir/rmpir/internal/publishing/signed"
	"github.com/rmpir/rmpir/pirfast"
)

// A publisherKey is the value of --verify. Its key is nil only if the flag was not given: an empty value, as
// from an unset variable, is an error.
type publisherKey struct{ key *signed.PublicKey }

// Decode implements kong.MapperValue.
func (p *publisherKey) Decode(ctx *kong.DecodeContext) error {
	token, err := ctx.Scan.PopValue("key")
	if err != nil {
		return errors.New("give the public key that rmpir keygen printed") // kong's error would quote the argument
	}
	p.key, err = signed.ParsePublicKey(fmt.Sprint(token.Value))
	return err
}

// readSignedManifest reads a path, a dash or a URL, and checks the signature and the times.
func readSignedManifest(streams cli.Streams, place string, key *signed.PublicKey, roots *x509.CertPool) (*pirfast.Manifest, signed.Period, error) {
	file, name, err := readOrDownload(streams, place, roots)
	if err != nil {
		return nil, signed.Period{}, err
	}
	manifest, period, err := signed.Open(file, key)
	if err != nil {
		return nil, period, fmt.Errorf("%q %w", name, err)
	}
	if err := period.Check(time.Now()); err != nil {
		return nil, period, fmt.Errorf("%q: %w", name, err)
	}
	m := new(pirfast.Manifest)
	if err := m.UnmarshalJSON(manifest); err != nil {
		return nil, period, fmt.Errorf("%q cannot be used: %w", name, err)
	}
	return m, period, nil
}

// readOrDownload also returns what to call the file in a message.
func readOrDownload(streams cli.Streams, place string, roots *x509.CertPool) (file []byte, name string, err error) {
	if !download.IsURL(place) {
		file, err = streams.ReadText(place, signed.MaxBytes)
		return file, cli.InputName(place), err
	}
	source, err := download.NewSource(place, roots, signed.MaxBytes)
	if err != nil {
		return nil, "", cli.Usage(fmt.Errorf("cannot fetch the manifest: %w", err))
	}
	ctx, stop := untilStoppedOrHungUp()
	defer stop()
	file, _, err = source.Get(ctx, download.Validators{})
	if err != nil {
		return nil, "", fmt.Errorf("cannot fetch %q: %w", source, err)
	}
	return file, source.String(), nil
}
