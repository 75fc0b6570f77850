package pirhttp

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
	"fmt"
	"time"

	"github.com/rmpir/rmpir/pirfast"
)

// ClientOptions tunes a client. The zero value is the safe one.
type ClientOptions struct {
	// AllowHTTP permits plain HTTP beyond loopback. Whoever can read more than t
	// of the connections may then learn the record.
	AllowHTTP bool
	// RootCAs replaces the system's certificate authorities.
	RootCAs *x509.CertPool
	// Grace is how long to wait for the remaining servers once enough have answered to
	// decode: all except Params.Unresponsive. The default is half a second. A long list
	// of keys takes several requests, and a server gets this much time for each. But
	// once it has been late it skips the requests that it is no longer needed for, so
	// a server that hangs delays the whole call by about one Grace.
	Grace time.Duration
	// KeepAlive keeps connections for 45 seconds after a call's last exchange, so that
	// the next call is one round trip. Whether one is kept, and when it is closed,
	// never depends on what an answer contains. But a server can then link one
	// client's calls, and it sees the time of the next call, of [Client.Close] and of the
	// program's exit. The caller must not let those depend on a call's result.
	KeepAlive bool
}

// A Client retrieves records and values from a database's servers. It is safe for concurrent use.
type Client struct {
	manifest *pirfast.Manifest
	pir      *pirfast.Client
	baseURLs []string
	options  ClientOptions
	pool     idlePool

	examine func(*pirfast.Retrieval, context.Context, [][]byte) ([]byte, pirfast.Faults, bool, error) // tests watch when this runs
}

// NewClient takes a URL for each server, in order. It refuses a list that names
// one host twice, or on loopback one host and port, and plain HTTP beyond
// loopback. It cannot tell when two names lead to one operator.
func NewClient(m *pirfast.Manifest, urls []string, options ClientOptions) (c *Client, err error) {
	c = &Client{manifest: m, options: options, examine: (*pirfast.Retrieval).Examine}
	c.options.Grace = cmp.Or(options.Grace, 500*time.Millisecond)
	c.pool = idlePool{keeping: options.KeepAlive, idle: map[int][]*idleConnection{}}
	if m != nil && len(urls) != m.Servers() {
		return nil, fmt.Errorf("pirhttp: the database has %d servers, and the list has %d URLs", m.Servers(), len(urls))
	}
	c.baseURLs, err = baseURLs(urls, options.AllowHTTP)
	if err != nil {
		return nil, fmt.Errorf("pirhttp: %w", err)
	}
	c.pir, err = pirfast.NewClient(m)
	if err != nil {
		return nil, err
	}
	return c, nil
}

// A Report says which servers failed. Keep it from the servers' operators:
// whether a server was caught can reveal the record. Among many keys, a server
// may be silent for some and lying for others, and is then in both lists.
type Report struct {
	pirfast.Faults
	Causes map[int]error // why each silent server gave no answer

	// Unidentified is true if some server lied and the client could not tell which.
	// Any values that the call returned are right all the same.
	Unidentified bool
}

// Get retrieves a record. A table has no record numbers, so there it returns an
// error and sends nothing: use [Client.Lookup].
//
// It asks all the servers at once and follows no redirects. It sends a query again
// only if a kept connection fails before any byte of a reply. It is done with all the
// servers before it decodes, so they see nothing that depends on what the answers
// contain. The caller must keep it so: see the pirfast package.
//
// If ctx is cancelled, Get returns at once, even from a search for liars. If ctx reaches
// its deadline, Get decodes the answers that it has, and searches them for at most a
// quarter of a second more. With no deadline it may wait for ever. If servers hold
// another edition, the error may be [ErrStale].
func (c *Client) Get(ctx context.Context, record int) ([]byte, Report, error) {
	if err := c.checkCall(ctx); err != nil {
		return nil, Report{}, err
	}
	retrieval, err := c.pir.Query(record)
	if err != nil {
		return nil, Report{}, err
	}
	values, report, err := c.decodeAll(ctx, c.askServers(ctx, []*pirfast.Retrieval{retrieval}))
	if err != nil {
		return nil, report, err
	}
	return values[0], report, nil
}

// checkCall returns the reason why a call cannot begin, if there is one.
func (c *Client) checkCall(ctx context.Context) error {
	if c.pir == nil {
		return errors.New("pirhttp: this Client is empty: make one with NewClient")
	}
	return ctx.Err()
}

// Close closes the connections that KeepAlive has kept, and returns nil. Calls
// under way and later ones still work, but keep no connection.
func (c *Client) Close() error {
	c.pool.close()
	return nil
}
