package download

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"sync"
)

// newTransport returns a transport for one HTTP/1.1 request, whose connection closes when ctx ends.
// It dials with ctx, because the context that a transport passes to its dialer outlives the request.
func (s *Source) newTransport(ctx context.Context) *http.Transport {
	dial := func(network, address string) (net.Conn, error) {
		conn, err := s.Dial(ctx, network, address)
		if err == nil {
			context.AfterFunc(ctx, func() { conn.Close() })
		}
		return conn, err
	}
	return &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		DisableKeepAlives:      true,
		MaxResponseHeaderBytes: maxHeaderBytes,
		TLSClientConfig:        &tls.Config{RootCAs: s.roots}, // for a tunnel through a proxy
		DialContext: func(_ context.Context, network, address string) (net.Conn, error) {
			conn, err := dial(network, address)
			if err != nil {
				return nil, err
			}
			return newWriteFirst(ctx, conn), nil
		},
		DialTLSContext: func(_ context.Context, network, address string) (net.Conn, error) {
			host, _, err := net.SplitHostPort(address)
			if err != nil {
				return nil, err
			}
			conn, err := dial(network, address)
			if err != nil {
				return nil, err
			}
			secured := tls.Client(conn, &tls.Config{ServerName: host, RootCAs: s.roots})
			if err := secured.Handshake(); err != nil {
				return nil, err
			}
			return newWriteFirst(ctx, secured), nil
		},
	}
}

// A writeFirst is a connection that reads nothing until it has begun to write. An http.Transport would copy
// whatever a host sent before the request to the standard logger.
type writeFirst struct {
	net.Conn
	ended       <-chan struct{}
	writing     chan struct{}
	noteWriting func()
}

func newWriteFirst(ctx context.Context, conn net.Conn) *writeFirst {
	c := &writeFirst{Conn: conn, ended: ctx.Done(), writing: make(chan struct{})}
	c.noteWriting = sync.OnceFunc(func() { close(c.writing) })
	return c
}

func (c *writeFirst) Write(b []byte) (int, error) {
	c.noteWriting()
	return c.Conn.Write(b)
}

func (c *writeFirst) Read(b []byte) (int, error) {
	select {
	case <-c.writing:
		return c.Conn.Read(b)
	case <-c.ended:
		return 0, net.ErrClosed
	}
}
