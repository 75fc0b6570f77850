package pirhttp

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"slices"
	"strconv"
	"sync/atomic"
)

// errBrokenBody replaces net/http's errors, which quote a malformed trailer.
var errBrokenBody = errors.New("the reply's body is cut short or malformed")

// A request holds the queries for one server. It can be sent more than once.
type request struct {
	database   string
	server     int
	baseURL    string
	path       string
	queries    [][]byte // all of one size
	answerSize int      // for all of them
	noteSent   func()   // if not nil, it is called each time that writing the request has ended

	received atomic.Int64 // the bytes of the reply's body that have arrived
}

func (r *request) httpRequest(ctx context.Context) (*http.Request, error) {
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, r.baseURL+r.path, r.body())
	if err != nil {
		return nil, err
	}
	post.ContentLength = int64(len(r.queries) * len(r.queries[0]))
	post.Header = http.Header{
		databaseHeader: {r.database},
		serverHeader:   {strconv.Itoa(r.server)},
		"Content-Type": {contentType},
		"User-Agent":   {"rmpir"},
	}
	return post, nil
}

// body reads the queries back to back, without a copy of them all.
func (r *request) body() io.Reader {
	if len(r.queries) == 1 {
		return bytes.NewReader(r.queries[0]) // net/http sends this kind in one write with the headers
	}
	unread := net.Buffers(slices.Clone(r.queries)) // reading uses up the list
	return &unread
}

// readAnswers returns the answers back to back. For a body of the wrong length
// it returns an empty slice, which the decoder treats as a lie.
func (r *request) readAnswers(response *http.Response) ([]byte, error) {
	if response.StatusCode != http.StatusOK {
		return nil, statusError{status: response.StatusCode, path: r.path}
	}
	size := r.answerSize
	if response.ContentLength >= 0 && response.ContentLength != int64(size) {
		return []byte{}, nil
	}
	// With neither a length nor chunks, a body ends where the connection does, so a
	// short one cannot be told from a broken connection.
	endIsMarked := response.ContentLength >= 0 || len(response.TransferEncoding) > 0
	return readExactly(countingReader{response.Body, &r.received}, size, endIsMarked)
}

type countingReader struct {
	io.Reader
	count *atomic.Int64
}

func (r countingReader) Read(b []byte) (int, error) {
	n, err := r.Reader.Read(b)
	r.count.Add(int64(n))
	return n, err
}

// readExactly reads a body of size bytes. It asks for one byte more, to check that the body ends there.
func readExactly(body io.Reader, size int, endIsMarked bool) ([]byte, error) {
	answer := make([]byte, size+1)
	have := 0
	for {
		n, err := body.Read(answer[have:])
		have += n
		switch {
		case err == io.EOF && have == size:
			return answer[:size], nil
		case err == io.EOF && have < size && !endIsMarked:
			return nil, errBrokenBody
		case err == io.EOF || have > size:
			return []byte{}, nil
		case err != nil:
			return nil, errBrokenBody
		}
	}
}
