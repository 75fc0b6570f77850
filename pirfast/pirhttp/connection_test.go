package pirhttp

import (
	"bufio"
	"bytes"
	"cmp"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"
)

func requestTo(baseURL string) *request {
	return &request{manifest: manifest, baseURL: baseURL, path: answerPath, queries: [][]byte{make([]byte, manifest.QuerySize())}}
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
		l := new(line)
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

// relay joins a proxy's client to the server, which the proxy knows beforehand.
func relay(client net.Conn, server *httptest.Server) {
	far := must(net.Dial("tcp", server.Listener.Addr().String()))
	defer far.Close()
	go io.Copy(client, far)
	io.Copy(far, client)
}

func TestProxies(t *testing.T) {
	server := httptest.NewUnstartedServer(NewHandler(shares[0], HandlerOptions{}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())

	tunnel := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != "CONNECT" || !strings.HasSuffix(r.Host, ":443") || r.Header.Get("Proxy-Authorization") != "Basic YTpi" {
			w.WriteHeader(http.StatusProxyAuthRequired)
			return
		}
		conn, _, _ := http.NewResponseController(w).Hijack()
		defer conn.Close()
		io.WriteString(conn, "HTTP/1.1 200 OK\r\n\r\n")
		relay(conn, server)
	})
	plain, secured := httptest.NewServer(tunnel), httptest.NewTLSServer(tunnel)
	defer plain.Close()
	defer secured.Close()
	socks := rawServer(t, func(conn net.Conn) {
		for _, step := range [][2]string{
			{"\x05\x02\x00\x02", "\x05\x02"}, // a password is offered and chosen
			{"\x01\x01a\x01b", "\x01\x00"},
			{"\x05\x01\x00\x03\x0bexample.com\x01\xbb", "\x05\x00\x00\x01\x00\x00\x00\x00\x00\x00"},
		} {
			got := make([]byte, len(step[0]))
			if io.ReadFull(conn, got); string(got) != step[0] {
				return
			}
			io.WriteString(conn, step[1])
		}
		relay(conn, server)
	})

	defer func(was func(*http.Request) (*url.URL, error)) { environmentProxy = was }(environmentProxy)
	for _, c := range []struct{ proxy, server, failure string }{
		{"http://a:b@" + plain.Listener.Addr().String(), "https://example.com", ""},
		{"https://a:b@" + secured.Listener.Addr().String(), "https://example.com", ""},
		{"socks5://a:b@" + socks, "https://example.com", ""},
		{"http://a:b@" + plain.Listener.Addr().String(), "https://another.example", "certificate"},
		{plain.URL, "https://example.com", "the proxy: status 407"},
		{"", server.URL, ""},
	} {
		t.Run("", func(t *testing.T) {
			environmentProxy = http.ProxyURL(must(url.Parse(c.proxy)))
			if c.proxy == "" {
				environmentProxy = http.ProxyURL(nil)
			}
			dialOnly(t, addressOf(must(url.Parse(cmp.Or(c.proxy, c.server)))))
			l := &line{roots: roots}
			answer, err := l.ask(t.Context(), requestTo(c.server))
			if (len(answer) == manifest.AnswerSize()) != (c.failure == "") || !strings.Contains(fmt.Sprint(err), c.failure) {
				t.Errorf("%s through %q: got %d bytes, %v", c.server, c.proxy, len(answer), err)
			}
			if l.conn != nil {
				l.conn.close()
			}
		})
	}
}

func TestOnlyTLSUsesAProxy(t *testing.T) {
	proxy := must(url.Parse("http://127.0.0.1:1"))
	defer func(was func(*http.Request) (*url.URL, error)) { environmentProxy = was }(environmentProxy)
	environmentProxy = http.ProxyURL(proxy)
	for target, want := range map[string]*url.URL{"http://a.example": nil, "https://a.example": proxy} {
		if got := must(proxyFor(httptest.NewRequest("POST", target, nil))); got != want {
			t.Errorf("%s goes through %v", target, got)
		}
	}
}
