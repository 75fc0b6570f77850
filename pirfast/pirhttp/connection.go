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

// errNotHTTP replaces net/http's errors, which quote what the server sent.
var errNotHTTP = errors.New("the reply's headers are cut short, malformed or longer than 16 KiB")

// A connection carries one HTTP/1.1 request at a time to one server. It does not use
// http.Transport, which writes whatever a server sends between replies to the standard
// logger. It follows no redirects, retries nothing and has no timers.
type connection struct {
	socket net.Conn // the TCP connection
	stream net.Conn // carries HTTP: the socket itself, or TLS on top of it

	limit     io.LimitedReader // feeds reader, and limits the size of a reply's headers
	reader    *bufio.Reader
	firstByte chan error // receives nil once the next reply has begun

	awaiting atomic.Bool // a request has been sent, and its reply is not yet read
	closed   atomic.Bool
}

// connect opens a connection to the request's server.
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

// watch waits for the next byte from the server. It closes the connection if that byte arrives when no
// request is waiting for it, or if the server hangs up.
func (c *connection) watch() {
	c.limit.N = maxReplyHeaderBytes
	_, err := c.reader.Peek(1)
	if err == nil && !c.awaiting.Load() {
		err = errors.New("the server sent data before it was asked")
	}
	if err != nil {
		c.close()
	}
	c.firstByte <- err
}

// close closes only the socket, because sending TLS's closing alert could block on a hung server.
func (c *connection) close() {
	c.closed.Store(true)
	c.socket.Close()
}

func (c *connection) isOpen() bool { return c != nil && !c.closed.Load() }

// roundTrip sends a request. It returns the result of [request.readAnswers], and whether any byte of a
// reply arrived. It closes the connection unless the reply is a 200 of the right length with nothing after
// it. The server already knows its own status and length, so the closing tells it nothing.
func (c *connection) roundTrip(post *http.Request, r *request) (answers []byte, replied bool, err error) {
	stopWatching := context.AfterFunc(post.Context(), c.close)
	defer stopWatching()

	// A server may refuse a request before it has read it, so writing must not hold up reading.
	c.awaiting.Store(true)
	written := make(chan error, 1)
	go func() {
		written <- post.Write(c.stream)
		if r.noteSent != nil {
			r.noteSent()
		}
	}()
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

// readHeaders reads a reply's status and headers, and skips interim replies such as 100 Continue. The
// caller must not close the body, because that would read it to its end, however long it is.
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

// A serverLink sends one call's requests to one server. It opens a connection whenever it needs one.
type serverLink struct {
	roots *x509.CertPool
	conn  *connection // the one last used, in this call or an earlier one; nil if there is none
}

// ask sends a request, and returns the result of [request.readAnswers].
func (l *serverLink) ask(ctx context.Context, r *request) ([]byte, error) {
	post, err := r.httpRequest(ctx)
	if err != nil {
		return nil, err
	}
	if l.conn.isOpen() {
		answers, replied, err := l.conn.roundTrip(post, r)
		if replied || ctx.Err() != nil {
			return answers, err
		}
		// The server may have closed the idle connection just as the request was sent. Sending the same
		// bytes again reveals nothing more.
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
