package pirhttp

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func requestTo(baseURL string) *request {
	return &request{database: manifest.ID(), answerSize: manifest.AnswerSize(), baseURL: baseURL, path: answerPath, queries: [][]byte{make([]byte, manifest.QuerySize())}}
}

// rawServer hands each connection to a function, and closes it when that returns.
func rawServer(t *testing.T, handle func(net.Conn)) (address string) {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				handle(conn)
			}()
		}
	}()
	return listener.Addr().String()
}

func readRequest(conn net.Conn) {
	if r, err := http.ReadRequest(bufio.NewReader(conn)); err == nil {
		io.Copy(io.Discard, r.Body)
	}
}

func TestReplies(t *testing.T) {
	var logged bytes.Buffer
	defer log.SetOutput(log.Writer())
	log.SetOutput(&logged)

	const ok, serversText = "HTTP/1.1 200 OK\r\n", "BUY NOW"
	answer := strings.Repeat("a", manifest.AnswerSize())
	withLength := fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(answer), answer)
	for name, c := range map[string]struct {
		reply  string
		hangUp bool
		want   string
	}{
		"plain":                  {ok + withLength, false, "kept"},
		"after an interim reply": {"HTTP/1.1 100 Continue\r\n\r\n" + ok + withLength, false, "kept"},
		"text after the answer":  {ok + withLength + serversText, false, "answered"},
		"asks to close":          {ok + "Connection: close\r\n" + withLength, false, "answered"},
		"no length":              {ok + "\r\n" + answer, true, "answered"},
		"no length, cut short":   {ok + "\r\n" + answer[1:], true, "silent"},
		"no length, too long":    {ok + "\r\n" + answer + "a", true, "lying"},
		"too few chunks":         {ok + "Transfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\n\r\n", false, "lying"},
		"chunks, cut short":      {ok + "Transfer-Encoding: chunked\r\n\r\n1\r\na\r\n", true, "silent"},
		"text as a trailer":      {ok + "Transfer-Encoding: chunked\r\n\r\n0\r\n" + serversText + "\r\n\r\n", false, "silent"},
		"long headers":           {ok + "X: " + strings.Repeat("x", maxReplyHeaderBytes) + "\r\n" + withLength, false, "silent"},
		"endless interim ones":   {strings.Repeat("HTTP/1.1 100 Continue\r\n\r\n", 1000) + ok + withLength, false, "silent"},
		"not HTTP":               {serversText + "\r\n\r\n", false, "silent"},
	} {
		address := rawServer(t, func(conn net.Conn) {
			readRequest(conn)
			io.WriteString(conn, c.reply)
			if !c.hangUp {
				io.Copy(io.Discard, conn)
			}
		})
		l := new(serverLink)
		answers, err := l.ask(t.Context(), requestTo("http://"+address))
		got := "silent"
		switch {
		case l.conn.isOpen():
			got = "kept"
		case string(answers) == answer:
			got = "answered"
		case err == nil:
			got = "lying"
		}
		l.conn.close()
		if got != c.want || strings.Contains(fmt.Sprint(err), serversText) || logged.Len() > 0 {
			t.Errorf("%s: got %s, %v, and logged %q; want %s", name, got, err, &logged, c.want)
		}
	}
}

func TestTextBetweenRepliesClosesAConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		c := newConnection(near, near)
		synctest.Wait()
		if !c.isOpen() {
			t.Error("a quiet connection was closed")
		}
		io.WriteString(far, "HTTP/1.1 408 Request Timeout\r\n\r\n")
		synctest.Wait()
		if c.isOpen() {
			t.Error("the text will be taken for the next reply")
		}
	})
}

func TestARefusalNeedNotWaitForTheUpload(t *testing.T) {
	near, far := net.Pipe()
	go func() {
		far.Read(make([]byte, 1))
		io.WriteString(far, "HTTP/1.1 409 Conflict\r\nContent-Length: 0\r\n\r\n")
	}()
	r := requestTo("http://127.0.0.1:1")
	_, replied, err := newConnection(near, near).roundTrip(must(r.httpRequest(t.Context())), r)
	if !replied || err != (statusError{status: 409, path: answerPath}) {
		t.Errorf("got %v", err)
	}
}

func TestTheLimitOnHeadersSparesTheBody(t *testing.T) {
	r := requestTo("http://127.0.0.1:1")
	r.queries = slices.Repeat(r.queries, 2*maxReplyHeaderBytes/manifest.AnswerSize()+1)
	r.answerSize *= len(r.queries)
	size := len(r.queries) * manifest.AnswerSize()
	near, far := net.Pipe()
	defer far.Close()
	go func() {
		readRequest(far)
		writeReply(far, size)
	}()
	answers, _, err := newConnection(near, near).roundTrip(must(r.httpRequest(t.Context())), r)
	if len(answers) != size {
		t.Errorf("got %d of %d bytes, %v", len(answers), size, err)
	}
}

func writeReply(conn net.Conn, size int) {
	fmt.Fprintf(conn, "HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s", size, make([]byte, size))
}

// The next request would be mixed with the rest of this one.
func TestAConnectionWithAnUnfinishedUploadIsNotKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, far := net.Pipe()
		defer far.Close()
		go func() {
			far.Read(make([]byte, 1))
			writeReply(far, manifest.AnswerSize())
		}()
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		r, c := requestTo("http://127.0.0.1:1"), newConnection(near, near)
		c.roundTrip(must(r.httpRequest(ctx)), r)
		if c.isOpen() {
			t.Error("the connection was kept")
		}
	})
}

// A politeStream is like TLS, whose Close writes to the server and may wait for it.
type politeStream struct {
	net.Conn
	t *testing.T
}

func (s politeStream) Close() error {
	s.t.Error("the client said goodbye")
	return s.Conn.Close()
}

func TestAHangUpSaysNoGoodbye(t *testing.T) {
	near, far := net.Pipe()
	c := newConnection(near, politeStream{near, t})
	c.close()
	<-c.firstByte
	if _, err := far.Read(make([]byte, 1)); err != io.EOF {
		t.Errorf("the server got %v", err)
	}
}
