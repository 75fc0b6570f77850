package pirhttp

import (
	"cmp"
	"context"
	"crypto/x509"
	"errors"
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
	"time"
)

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
			l := &serverLink{roots: roots}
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

// dialPipe makes the next dial give a connection in memory, and returns its far end.
func dialPipe(t *testing.T, via *url.URL) net.Conn {
	realDial, realProxy := dialContext, environmentProxy
	t.Cleanup(func() { dialContext, environmentProxy = realDial, realProxy })
	near, far := net.Pipe()
	t.Cleanup(func() { far.Close() })
	dialContext = func(context.Context, string, string) (net.Conn, error) { return near, nil }
	environmentProxy = http.ProxyURL(via)
	return far
}

func TestAHandshakeThatHangsOrFailsIsClosed(t *testing.T) {
	for _, via := range []*url.URL{nil, {Scheme: "http", Host: "127.0.0.1:2"}, {Scheme: "socks5", Host: "127.0.0.1:2"}} {
		for _, reply := range []string{"", "this is no handshake\r\n\r\n"} {
			synctest.Test(t, func(t *testing.T) {
				far := dialPipe(t, via)
				ctx, cancel := context.WithTimeout(t.Context(), time.Second)
				defer cancel()
				go new(serverLink).ask(ctx, requestTo("https://127.0.0.1:1"))
				if reply != "" {
					go io.WriteString(far, reply)
				}
				far.SetReadDeadline(time.Now().Add(time.Hour))
				if _, err := io.Copy(io.Discard, far); err != nil {
					t.Errorf("through %v, after %q: the client never hung up", via, reply)
				}
			})
		}
	}
}

func TestAProxysHeadersAreLimited(t *testing.T) {
	near, far := net.Pipe()
	defer far.Close()
	go func() {
		readRequest(far)
		io.WriteString(far, "HTTP/1.1 200 OK\r\nX: "+strings.Repeat("x", maxReplyHeaderBytes)+"\r\n\r\n")
	}()
	if err := openTunnel(near, &url.URL{Scheme: "http"}, "127.0.0.1:1"); !errors.Is(err, errNotHTTP) {
		t.Errorf("got %v", err)
	}
}
