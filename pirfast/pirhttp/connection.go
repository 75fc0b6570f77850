package pirhttp

import (
	"bufio"
	"context"
	"crypto/x509"
	"errors"
	"io"
	"math"
	"net"
	"net/http"
	"sync/atomic"
)

const maxReplyHeaderBytes = 16 << 10

// errNotHTTP stands in for net/http's errors, which quote what the server sent.
var errNotHTTP = errors.New("the reply's headers are cut short, malformed or longer than 16 KiB")

// A connection carries one HTTP/1.1 request at a time to one server. It does not use
// http.Transport, which writes whatever a server sends between replies to the standard
// logger. It follows no redirects, retries nothing and has no timers.
type connection struct {
	socket net.Conn // under the TLS, if there is any
	stream net.Conn

	limit     io.LimitedReader // under reader, to bound a reply's headers
	reader    *bufio.Reader
	firstByte chan error // receives nil once the next reply has begun

	awaiting atomic.Bool // a request has been sent, and its reply is not yet read
	closed   atomic.Bool
}

// connect opens a connection to where the request must go.
func connect(post *http.Request, roots *x509.CertPool) (*connection, error) {
	socket, stream, err := dial(post, roots)
	if err != nil {
		return nil, err
	}
	return newConnection(socket, stream), nil
}

func newConnection(socket, stream net.Conn) *connection {
	c := &connection{socket: socket, stream: stream, firstByte: make(chan error, 1)}
	c.limit.R = stream
	c.reader = bufio.NewReader(&c.limit)
	go c.watch()
	return c
}

// watch waits for the next byte from the server. If that comes unasked, or the server
// hangs up instead, the connection is of no more use.
func (c *connection) watch() {
	c.limit.N = maxReplyHeaderBytes
	_, err := c.reader.Peek(1)
	if err == nil && !c.awaiting.Load() {
		err = errors.New("the server spoke before it was asked")
	}
	if err != nil {
		c.close()
	}
	c.firstByte <- err
}

// close closes only the socket, since TLS's goodbye would wait for a hung server.
func (c *connection) close() {
	c.closed.Store(true)
	c.socket.Close()
}

func (c *connection) isOpen() bool { return c != nil && !c.closed.Load() }

// roundTrip returns what [request.readAnswers] does, and whether any byte of a reply came.
// It closes the connection unless the reply is a 200 of the right length with nothing
// after it. The server knows its own status and length, so that tells it nothing.
func (c *connection) roundTrip(post *http.Request, r *request) (answers []byte, replied bool, err error) {
	stopWatching := context.AfterFunc(post.Context(), c.close)
	defer stopWatching()

	// A server may refuse a request before it has read it, so writing must not hold up reading.
	c.awaiting.Store(true)
	written := make(chan error, 1)
	go func() { written <- post.Write(c.stream) }()
	if err := <-c.firstByte; err != nil {
		return nil, false, err
	}
	response, err := c.readHeaders(post)
	if err == nil {
		answers, err = r.readAnswers(response)
	}
	c.awaiting.Store(false)

	if len(answers) > 0 && !response.Close && c.reader.Buffered() == 0 && <-written == nil && stopWatching() {
		go c.watch()
	} else {
		c.close()
	}
	return answers, true, err
}

// readHeaders reads up to the body of the reply, past any interim ones such as 100 Continue.
// The body must not be closed, because that would read it to its end, however long.
func (c *connection) readHeaders(post *http.Request) (*http.Response, error) {
	for {
		response, err := http.ReadResponse(c.reader, post)
		if err != nil {
			return nil, errNotHTTP
		}
		if response.StatusCode/100 != 1 {
			c.limit.N = math.MaxInt64
			return response, nil
		}
	}
}

// A line is one call's way to one server. It makes connections as it needs them.
type line struct {
	roots *x509.CertPool
	conn  *connection // the last that was used, in this call or an earlier one, or nil
}

// ask sends a request, and returns what [request.readAnswers] does.
func (l *line) ask(ctx context.Context, r *request) ([]byte, error) {
	post, err := r.httpRequest(ctx)
	if err != nil {
		return nil, err
	}
	if l.conn.isOpen() {
		answers, replied, err := l.conn.roundTrip(post, r)
		if replied || ctx.Err() != nil {
			return answers, err
		}
		// The server may have closed it as idle just then. The same bytes again reveal nothing more.
		post, err = r.httpRequest(ctx)
		if err != nil {
			return nil, err
		}
	}
	l.conn, err = connect(post, l.roots)
	if err != nil {
		return nil, err
	}
	answers, _, err := l.conn.roundTrip(post, r)
	return answers, err
}
