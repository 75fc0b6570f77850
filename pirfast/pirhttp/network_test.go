package pirhttp

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
)

var (
	replicated = pirfast.Params{Colluding: 1, Unresponsive: 1}                         // 4 servers, of which any one may fail
	coded      = pirfast.Params{Order: 1, Colluding: 1, Unresponsive: 1, Byzantine: 1} // 15, of which any three may
)

// A database is a manifest with its shares. If it is a table, its keys are the numbers below entries.
type database struct {
	*pirfast.Manifest
	shares  []*pirfast.Share
	entries int
}

func recordsDatabase() database { return database{Manifest: manifest, shares: shares} }

func newTable(t *testing.T, params pirfast.Params, entries int) database {
	return encodeTable(t, params, entries, pirfast.Table{Walk: func(visit func(key, value []byte) error) error {
		for i := range entries {
			if err := visit([]byte(strconv.Itoa(i)), valueOf(i)); err != nil {
				return err
			}
		}
		return nil
	}})
}

func valueOf(key int) []byte { return fmt.Append(nil, "value ", key) }

func encodeTable(t *testing.T, params pirfast.Params, entries int, table pirfast.Table) database {
	dir := t.TempDir()
	db := database{Manifest: must(must(pirfast.NewScheme(params)).EncodeTable(t.Context(), dir, table)), entries: entries}
	for server := range db.Servers() {
		share := must(pirfast.OpenShare(filepath.Join(dir, fmt.Sprintf("share-%03d.bin", server))))
		t.Cleanup(func() { share.Close() })
		db.shares = append(db.shares, share)
	}
	return db
}

func (db database) shape() layout.Shape { return layout.ShapeOf(db.Manifest) }

// numbers returns count keys: first, first+step, and so on.
func numbers(first, step, count int) (keys []string) {
	for i := range count {
		keys = append(keys, strconv.Itoa(first+i*step))
	}
	return keys
}

// expect looks up a table's keys, and checks each value and absence, and the report.
func (db database) expect(ctx context.Context, t *testing.T, client *Client, keys []string, want pirfast.Faults) {
	t.Helper()
	values, report, err := client.Lookup(ctx, keys...)
	if err != nil || len(values) != len(keys) {
		t.Errorf("%d keys gave %d values, %+v, %v", len(keys), len(values), report, err)
		return
	}
	for i, key := range keys {
		var value []byte
		if number := must(strconv.Atoi(key)); number < db.entries {
			value = valueOf(number)
		}
		if !reflect.DeepEqual(values[i], value) {
			t.Errorf("key %s gave %q, want %q", key, values[i], value)
			return
		}
		clear(values[i]) // which must spoil no other key's value, in this call or another
	}
	if !reflect.DeepEqual(report.Faults, want) || len(report.Causes) != len(want.Silent) || report.Unidentified {
		t.Errorf("the report is %+v, want %+v", report, want)
	}
}

// A network is a database's servers in memory, with all that they can observe. It runs on synctest's
// clock, and synctest fails a test that leaves a goroutine behind.
type network struct {
	db   database
	urls []string

	beforeWrite func(server int) // if not nil, a client calls it before each write

	mu      sync.Mutex
	servers []observer
}

// An observer is what one server has seen.
type observer struct {
	events              []string // with their times, and without the bodies of requests
	paths               []string
	bodies              [][]byte
	dialled, open, peak int // connections
}

// newNetwork starts the servers. Those that faulty does not list are honest.
func newNetwork(t *testing.T, db database, faulty map[int]behaviour) *network {
	n := &network{db: db, servers: make([]observer, db.Servers())}
	listeners := make([]pipeListener, db.Servers())
	for p, share := range db.shares {
		server := &http.Server{Handler: n.handler(p, share, faulty[p])}
		listeners[p] = make(pipeListener)
		n.urls = append(n.urls, fmt.Sprint("http://127.0.0.1:", 1+p))
		go server.Serve(listeners[p])
		t.Cleanup(func() { server.Close() })
	}

	real := dialContext
	t.Cleanup(func() { dialContext = real })
	dialContext = func(_ context.Context, _, address string) (net.Conn, error) {
		p := slices.Index(n.urls, "http://"+address)
		near, far := net.Pipe()
		listeners[p] <- far
		n.note(p, "opened", func(o *observer) {
			o.dialled++
			o.open++
			o.peak = max(o.peak, o.open)
		})
		return &watchedConn{Conn: near, n: n, server: p}, nil
	}
	return n
}

func (n *network) handler(p int, share *pirfast.Share, reply behaviour) http.HandlerFunc {
	real := NewHandler(share, HandlerOptions{})
	if reply == nil {
		reply = honest
	}
	return func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return
		}
		n.note(p, fmt.Sprint(r.Method, r.URL, r.Header, len(body)), func(o *observer) {
			o.paths = append(o.paths, r.URL.Path)
			o.bodies = append(o.bodies, body)
		})
		r.Body = io.NopCloser(bytes.NewReader(body))
		truth := serve(real, r)
		if truth.Code != http.StatusOK {
			w.WriteHeader(truth.Code)
			return
		}
		r.Body = io.NopCloser(bytes.NewReader(body))
		reply(w, r, truth.Body.Bytes())
	}
}

type watchedConn struct {
	net.Conn
	n      *network
	server int
	closed sync.Once
}

func (c *watchedConn) Write(data []byte) (int, error) {
	if c.n.beforeWrite != nil {
		c.n.beforeWrite(c.server)
	}
	return c.Conn.Write(data)
}

func (c *watchedConn) Close() error {
	c.closed.Do(func() { c.n.note(c.server, "closed", func(o *observer) { o.open-- }) })
	return c.Conn.Close()
}

func (n *network) note(p int, event string, update func(*observer)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	o := &n.servers[p]
	o.events = append(o.events, time.Now().Format(time.StampNano)+" "+event)
	update(o)
}

func (n *network) seenBy(p int) observer {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.servers[p]
}

// grace is that of a network's clients.
const grace = 10 * time.Second

func (n *network) client(t *testing.T, keepAlive bool) *Client {
	client := must(NewClient(n.db.Manifest, n.urls, ClientOptions{Grace: grace, KeepAlive: keepAlive}))
	t.Cleanup(func() { client.Close() })
	return client
}

// expectPaths checks all the routes that a server has been asked, in order.
func (n *network) expectPaths(t *testing.T, server int, want ...string) {
	t.Helper()
	if got := n.seenBy(server).paths; !slices.Equal(got, want) {
		t.Errorf("server %d was asked %v, want %v", server, got, want)
	}
}

// all gives every server the same behaviour.
func (db database) all(reply behaviour) map[int]behaviour {
	faulty := map[int]behaviour{}
	for p := range db.Servers() {
		faulty[p] = reply
	}
	return faulty
}

func refusing(status int) behaviour {
	return func(w http.ResponseWriter, _ *http.Request, _ []byte) { w.WriteHeader(status) }
}

// onRoute has one behaviour on a route, and another on the rest.
func onRoute(path string, there, elsewhere behaviour) behaviour {
	return func(w http.ResponseWriter, r *http.Request, truth []byte) {
		if r.URL.Path == path {
			there(w, r, truth)
		} else {
			elsewhere(w, r, truth)
		}
	}
}

func after(delay time.Duration, reply behaviour) behaviour {
	return func(w http.ResponseWriter, r *http.Request, truth []byte) {
		select {
		case <-time.After(delay):
			reply(w, r, truth)
		case <-r.Context().Done():
		}
	}
}
