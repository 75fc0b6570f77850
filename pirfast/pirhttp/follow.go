package pirhttp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/rmpir/rmpir/internal/publishing/download"
	"github.com/rmpir/rmpir/internal/publishing/signed"
)

// ErrExpired means that a signed manifest has passed its expiry, and that no later one could be fetched.
// Nothing was sent to the servers.
var ErrExpired = signed.ErrExpired

// FollowOptions tunes a [Follower]. RootCAs applies to the manifest's host as well as to the servers.
type FollowOptions struct {
	ClientOptions
	Every time.Duration // between fetches of the manifest; the default is a minute
}

// A Follower looks up keys in the latest edition of a database that its publisher has signed. It is safe for
// concurrent use.
type Follower struct {
	stop    context.CancelFunc
	stopped chan struct{} // closed once the fetching has ended

	mu      sync.Mutex
	current signing
	failure error // of the last fetch, or nil
	closed  bool
}

// Follow fetches a signed manifest, and then keeps it current in the background until Close. ctx bounds only
// the first fetch, and Follow fails if that does. publicKey comes from rmpir keygen or [GenerateKey], and urls
// lists the servers, as for [NewClient].
//
// The manifest's host need not be trusted, and may use plain HTTP. Redirects are not followed. Fetches happen on
// a timer, and never because of a lookup or its result. A Follower never goes back to an earlier signing.
// If a fetch fails, or brings a file that cannot be used, it keeps the manifest that it has until that expires.
func Follow(ctx context.Context, manifestURL, publicKey string, urls []string, options FollowOptions) (*Follower, error) {
	if options.Every < 0 {
		return nil, fmt.Errorf("pirhttp: Every must not be negative, and is %v", options.Every)
	}
	key, err := signed.ParsePublicKey(publicKey)
	if err != nil {
		return nil, fmt.Errorf("pirhttp: publicKey: %w", err)
	}
	source, err := download.NewSource(manifestURL, options.RootCAs, signed.MaxBytes)
	if err != nil {
		return nil, fmt.Errorf("pirhttp: manifestURL: %w", err)
	}
	source.Dial = dialHost

	fetcher := &manifestFetcher{source: source, key: key, urls: slices.Clone(urls), options: options.ClientOptions}
	if err := fetcher.fetch(ctx); err != nil {
		return nil, fmt.Errorf("pirhttp: %w", err)
	}
	background, stop := context.WithCancel(context.Background())
	f := &Follower{stop: stop, stopped: make(chan struct{}), current: fetcher.latest}
	go f.keepCurrent(background, fetcher, cmp.Or(options.Every, time.Minute))
	return f, nil
}

// keepCurrent fetches until ctx ends. Nothing else may start a fetch: the manifest's host would learn from its
// time that a lookup had been made, or how one had ended.
func (f *Follower) keepCurrent(ctx context.Context, fetcher *manifestFetcher, every time.Duration) {
	defer close(f.stopped)
	ticker := time.NewTicker(every)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		failure := fetcher.fetch(ctx)

		f.mu.Lock()
		previous := f.current
		f.current = fetcher.latest
		f.failure = failure
		f.mu.Unlock()
		if previous.client != fetcher.latest.client {
			previous.client.Close() // its calls still finish, and then close their connections
		}
	}
}

// Lookup is [Client.Lookup] on the current edition. A call that is under way when another edition arrives
// finishes on its own.
//
// Once the manifest has expired, Lookup sends nothing and returns [ErrExpired], with the last fetch's failure in
// its text. It works again when a later signing arrives. [ErrStale] means that the servers have dropped the
// edition before the Follower learned of the next. Neither error causes a fetch.
func (f *Follower) Lookup(ctx context.Context, keys ...string) (values [][]byte, r Report, err error) {
	client, err := f.currentClient()
	if err != nil {
		return nil, Report{}, err
	}
	return client.Lookup(ctx, keys...)
}

func (f *Follower) currentClient() (*Client, error) {
	if f == nil || f.stop == nil {
		return nil, errors.New("pirhttp: this Follower is empty: make one with Follow")
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.closed {
		return nil, errors.New("pirhttp: this Follower is closed")
	}
	err := f.current.period.Check(time.Now())
	switch {
	case err == nil:
		return f.current.client, nil
	case f.failure != nil:
		// The failure is only quoted, so that its timeout cannot be mistaken for the caller's.
		return nil, fmt.Errorf("pirhttp: %w; the last fetch failed: %v", err, f.failure)
	}
	return nil, fmt.Errorf("pirhttp: %w; the last fetch found no later signing", err)
}

// Close stops the fetching, even in the middle of a download, closes the kept connections, and returns nil.
// Calls that are under way finish, and later ones fail. Close may be called more than once.
func (f *Follower) Close() error {
	if f == nil || f.stop == nil {
		return nil
	}
	f.stop()
	<-f.stopped
	f.mu.Lock()
	defer f.mu.Unlock()
	f.closed = true
	return f.current.client.Close()
}
