package pirhttp

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"github.com/rmpir/rmpir/internal/publishing/download"
	"github.com/rmpir/rmpir/internal/publishing/signed"
	"github.com/rmpir/rmpir/pirfast"
)

// A signing is a signed manifest that has been accepted.
type signing struct {
	client *Client
	period signed.Period

	// These hashes spare the work of reading the same bytes again.
	fileHash, manifestHash [sha256.Size]byte
}

// A manifestFetcher downloads a signed manifest, and decides whether to accept it. One goroutine uses it at a time.
type manifestFetcher struct {
	source  *download.Source
	key     *signed.PublicKey
	urls    []string
	options ClientOptions

	latest        signing             // zero until a fetch has succeeded
	validators    download.Validators // of the last download that was accepted
	nextFullFetch time.Time           // from then on, the validators are not sent
}

// fetch brings latest up to date. After an error, latest is as it was.
func (f *manifestFetcher) fetch(ctx context.Context) error {
	var known download.Validators
	if time.Now().Before(f.nextFullFetch) {
		known = f.validators
	}
	file, validators, err := f.source.Get(ctx, known)
	if errors.Is(err, download.ErrNotModified) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("cannot fetch %q: %w", f.source, err)
	}
	if err := f.accept(file); err != nil {
		return err
	}
	f.validators = validators
	f.nextFullFetch = time.Now().Add(trustFor(validators, time.Until(f.latest.period.Expires)))
	return nil
}

// trustFor returns how long to believe a host that says a file is unchanged. Even strong validators can
// hide a change, if files are copied with their times. So there is a full fetch every hour, and another before
// the manifest expires.
func trustFor(validators download.Validators, untilExpiry time.Duration) time.Duration {
	switch {
	case validators.Weak:
		return download.TimeResolution
	case untilExpiry > 0:
		return min(time.Hour, untilExpiry/2)
	}
	return time.Hour
}

// accept makes a file the latest signing, if it passes every check.
func (f *manifestFetcher) accept(file []byte) error {
	next := signing{fileHash: sha256.Sum256(file)}
	if next.fileHash == f.latest.fileHash {
		return nil
	}
	manifest, period, err := signed.Open(file, f.key)
	if err != nil {
		return fmt.Errorf("%q %w", f.source, err)
	}
	next.period = period
	next.manifestHash = sha256.Sum256(manifest)

	// The same signing may come again in other bytes, such as with other line ends.
	sameSigning := next.period == f.latest.period && next.manifestHash == f.latest.manifestHash
	if f.latest.client != nil && !sameSigning && !period.Signed.After(f.latest.period.Signed) {
		return fmt.Errorf("%q was signed at %s, which is no later than the manifest in use", f.source, signed.Format(period.Signed))
	}
	if err := period.Check(time.Now()); err != nil {
		return fmt.Errorf("%q: %w", f.source, err)
	}

	next.client = f.latest.client
	if next.manifestHash != f.latest.manifestHash {
		next.client, err = f.clientFor(manifest)
		if err != nil {
			return fmt.Errorf("%q cannot be used: %w", f.source, err)
		}
	}
	f.latest = next
	return nil
}

// clientFor returns a client of a manifest's edition. That is the present client if the edition is the same.
func (f *manifestFetcher) clientFor(manifest []byte) (*Client, error) {
	m := new(pirfast.Manifest)
	if err := m.UnmarshalJSON(manifest); err != nil {
		return nil, err
	}
	if present := f.latest.client; present != nil && present.manifest.ID() == m.ID() {
		return present, nil
	}
	return NewClient(m, f.urls, f.options)
}
