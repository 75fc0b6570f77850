package pirhttp

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rmpir/rmpir/internal/publishing/signed"
	"github.com/rmpir/rmpir/pirfast"
)

// A publisher is a manifest's host and two servers, in memory and on synctest's clock. Each edition has one
// record, which is the edition's name.
type publisher struct {
	t              *testing.T
	secret, public string
	urls           []string
	servers        [2]*Editions

	answerDelay   atomic.Int64 // a time.Duration
	queries, open atomic.Int64 // requests and connections to the servers

	mu        sync.Mutex
	host      http.HandlerFunc
	fetches   []time.Time
	downloads int // the fetches that were answered with a 200
}

const publishedURL = "http://user:SECRET@127.0.0.1:3/manifest.signed?SECRET"

func withPublisher(t *testing.T, test func(*testing.T, *publisher)) {
	synctest.Test(t, func(t *testing.T) {
		p := &publisher{t: t, urls: []string{"http://127.0.0.1:1", "http://127.0.0.1:2"}}
		p.secret, p.public, _ = GenerateKey("example.org/test")
		handlers := map[string]http.HandlerFunc{"127.0.0.1:3": p.serveManifest}
		for i, url := range p.urls {
			p.servers[i] = NewEditions(HandlerOptions{})
			handlers[strings.TrimPrefix(url, "http://")] = func(w http.ResponseWriter, r *http.Request) {
				p.queries.Add(1)
				time.Sleep(time.Duration(p.answerDelay.Load()))
				p.servers[i].ServeHTTP(w, r)
			}
		}
		listeners := map[string]pipeListener{}
		for address, handler := range handlers {
			server := &http.Server{Handler: handler}
			if address != "127.0.0.1:3" {
				server.ConnState = p.countConnections
			}
			listeners[address] = make(pipeListener)
			go server.Serve(listeners[address])
			t.Cleanup(func() { server.Close() })
		}
		real := dialContext
		t.Cleanup(func() { dialContext = real })
		dialContext = func(_ context.Context, _, address string) (net.Conn, error) {
			near, far := net.Pipe()
			listeners[address] <- far
			return near, nil
		}
		test(t, p)
	})
}

func (p *publisher) countConnections(_ net.Conn, state http.ConnState) {
	switch state {
	case http.StateNew:
		p.open.Add(1)
	case http.StateClosed:
		p.open.Add(-1)
	}
}

func (p *publisher) serveManifest(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	p.fetches = append(p.fetches, time.Now())
	host := p.host
	p.mu.Unlock()
	host(w, r)
}

func (p *publisher) seen() (fetches []time.Time, downloads int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.fetches), p.downloads
}

// edition encodes a database, and gives its shares to the servers.
func (p *publisher) edition(name string) *pirfast.Manifest {
	m, shares, err := must(pirfast.NewScheme(pirfast.Params{Colluding: 1})).Encode([][]byte{[]byte(name)})
	must(0, err)
	for i, share := range shares {
		must(0, p.servers[i].Add(share))
	}
	return m
}

// sign signs a manifest at an offset from the present.
func (p *publisher) sign(m *pirfast.Manifest, offset, valid time.Duration) []byte {
	return must(signed.Sign(must(m.MarshalJSON()), must(signed.ParseSecretKey(p.secret)), time.Now().Add(offset), valid))
}

func (p *publisher) setHost(host http.HandlerFunc) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.host = host
}

func (p *publisher) publish(file []byte) { p.publishDated(file, time.Now()) }

// publishDated serves a file as nginx does, with an ETag that is made from its time in seconds and its size.
func (p *publisher) publishDated(file []byte, modified time.Time) {
	p.setHost(func(w http.ResponseWriter, r *http.Request) {
		etag := fmt.Sprintf(`"%x-%x"`, modified.Unix(), len(file))
		if r.Header.Get("If-None-Match") != etag {
			p.mu.Lock()
			p.downloads++
			p.mu.Unlock()
		}
		w.Header().Set("Etag", etag)
		http.ServeContent(w, r, "", modified, bytes.NewReader(file))
	})
}

// follow starts a follower, and ends the context that it was given.
func (p *publisher) follow(every time.Duration) *Follower {
	ctx, cancel := context.WithCancel(p.t.Context())
	defer cancel()
	urls := slices.Clone(p.urls)
	defer clear(urls)
	f := must(Follow(ctx, publishedURL, p.public, urls, FollowOptions{ClientOptions{KeepAlive: true}, every}))
	p.t.Cleanup(func() { f.Close() })
	return f
}

func (p *publisher) wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (p *publisher) expectEdition(f *Follower, want string) {
	p.t.Helper()
	values, _, err := f.Lookup(p.t.Context(), "0")
	if err != nil || string(values[0]) != want {
		p.t.Errorf("got %q, %v, want the edition %q", values, err, want)
	}
}

// expectRefusal checks that an error names its cause, and holds no credentials and none of the host's text.
func expectRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "SECRET") {
		t.Errorf("got %v, want %q", err, want)
	}
}
