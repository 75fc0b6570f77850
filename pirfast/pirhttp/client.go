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
	// AllowHTTP permits plain HTTP to hosts other than loopback. Anyone who can read the connections to
	// more than Params.Colluding servers may then learn which record was asked for.
	AllowHTTP bool
	// RootCAs replaces the system's certificate authorities.
	RootCAs *x509.CertPool
	// Grace is how long to wait for the remaining servers once enough have answered to decode: all except
	// Params.Unresponsive. The default is half a second. A long list of keys takes several requests, and a
	// server gets this much time for each, or for each equally long part of a bucketed answer. Once a server
	// has been late, the client skips its requests that the other servers have already answered, so a server
	// that hangs delays the whole call by about one Grace.
	Grace time.Duration
	// KeepAlive keeps connections open for 45 seconds after a call's last request, so that the next call
	// takes one round trip. Whether a connection is kept, and when it is closed, never depends on what an
	// answer contains. However, a server can then tell which calls come from one client, and it sees the
	// time of the next call, of [Client.Close] and of the program's exit. The caller must not let those
	// times depend on a call's result.
	//
	// KeepAlive also merges calls. Those that arrive while another is under way go to the servers
	// together, which costs far less than sending each. A lone call does not wait. Each call still has
	// its own context, values and error. Calls that overlap share the processors, so one call's decoding can
	// still delay another's requests.
	KeepAlive bool
}

// A Client retrieves records and values from a database's servers. It is safe for concurrent use.
// It has at most eight connections to each server, and further calls wait their turn. A program that makes
// many calls at once should set [ClientOptions.KeepAlive].
type Client struct {
	manifest *pirfast.Manifest
	pir      *pirfast.Client
	baseURLs []string
	maxKeys  int // in one call
	options  ClientOptions
	pool     idlePool
	queue    queue
	lacking  lackingRoutes

	examine func(*pirfast.Retrieval, context.Context, [][]byte) ([]byte, pirfast.Faults, bool, error) // tests watch when this runs
}

// NewClient takes a URL for each server, in server order. It refuses a list that names one host twice (on
// loopback, one host and port twice). Unless AllowHTTP is set, it also refuses plain HTTP to hosts other
// than loopback. It cannot tell when two host names belong to the same operator.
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
	c.maxKeys = callKeys(m)
	c.queue.send = c.send
	if options.KeepAlive {
		c.queue.maxMergedKeys = mergedKeys(m)
		c.queue.maxWait = mergeWait(m)
	}
	return c, nil
}

// A Report says which servers failed. Do not show it to the servers' operators: whether a lie was caught
// can reveal which record was asked for. In a call with many keys, a server may be silent for some keys
// and lie about others, and is then in both lists.
type Report struct {
	pirfast.Faults
	Causes map[int]error // why each silent server gave no answer

	// Unidentified is true if some server lied and the client could not tell which.
	// Any values that the call returned are still correct.
	Unidentified bool
}

// Get retrieves a record by its number. A table has no record numbers, so for a table Get returns an error
// and sends nothing: use [Client.Lookup].
//
// Get asks all the servers at once and follows no redirects. It sends a query again only if a kept
// connection fails before any byte of a reply has arrived. It finishes with all the servers before it
// decodes, so they see nothing that depends on what the answers contain. The caller must not let them see
// anything of that kind either: the pirfast package explains why.
//
// If ctx is cancelled, Get returns at once, even during a search for lying servers. If ctx reaches its
// deadline, Get decodes the answers that it has, and searches them for at most another quarter of a
// second. With no deadline, Get may wait for ever. If servers hold another edition of the database, the
// error may be [ErrStale].
func (c *Client) Get(ctx context.Context, record int) ([]byte, Report, error) {
	if err := c.checkCall(ctx); err != nil {
		return nil, Report{}, err
	}
	retrieval, err := c.pir.Query(record)
	if err != nil {
		return nil, Report{}, err
	}
	values, report, err := c.do(&call{ctx: ctx, record: retrieval})
	if err != nil {
		return nil, report, err
	}
	return values[0], report, nil
}

// do takes a call through the queue and to the servers, and only then decodes.
func (c *Client) do(call *call) ([][]byte, Report, error) {
	if err := c.queue.join(call); err != nil {
		return nil, Report{}, err
	}
	result, err := call.group.wait(call)
	if err != nil {
		return nil, Report{}, err
	}
	return c.decodeAll(call.ctx, result)
}

// checkCall returns the reason why a call cannot begin, if there is one.
func (c *Client) checkCall(ctx context.Context) error {
	if c.pir == nil {
		return errors.New("pirhttp: this Client is empty: make one with NewClient")
	}
	return ctx.Err()
}

// Close closes the connections that KeepAlive has kept, and returns nil. Calls that are in progress or
// that start later still work, but they keep no connection.
func (c *Client) Close() error {
	c.pool.close()
	return nil
}
