package download

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

const limit = 1000

// pipeSource returns a source whose host runs in memory, and hangs up when it returns.
func pipeSource(t *testing.T, host func(net.Conn)) *Source {
	source, err := NewSource(" http://user:SECRET@127.0.0.1:1/file?token=SECRET#SECRET\r\n", nil, limit)
	if err != nil {
		t.Fatal(err)
	}
	source.Dial = func(context.Context, string, string) (net.Conn, error) {
		near, far := net.Pipe()
		go func() {
			defer far.Close()
			host(far)
		}()
		return near, nil
	}
	return source
}

func gzipped(size int) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	w.Write(make([]byte, size))
	w.Close()
	return packed.String()
}

func TestReplies(t *testing.T) {
	const ok = "HTTP/1.1 200 OK\r\n"
	hang := func(conn net.Conn) { io.Copy(io.Discard, conn) }
	drip := func(pause time.Duration, count int) func(net.Conn) {
		return func(conn net.Conn) {
			for range count {
				time.Sleep(pause)
				if _, err := conn.Write([]byte("x")); err != nil {
					return
				}
			}
		}
	}
	for name, test := range map[string]struct {
		reply string
		then  func(net.Conn)
		want  string // empty for success
	}{
		"at the limit":        {ok + "\r\n" + strings.Repeat("x", limit), nil, ""},
		"packed at the limit": {ok + "Content-Encoding: gzip\r\n\r\n" + gzipped(limit), nil, ""},
		"slow but steady":     {ok + "\r\n", drip(time.Second/2, limit), ""},
		"declared too large":  {ok + "Content-Length: 1001\r\n\r\n", hang, "larger than the limit"},
		"unpacks too large":   {ok + "Content-Encoding: gzip\r\n\r\n" + gzipped(limit+1), nil, "larger than the limit"},
		"endless":             {ok + "\r\n", drip(0, 1<<30), "larger than the limit"},
		"endless and slow":    {ok + "\r\n", drip(20*time.Second, 1<<30), "more than 10 minutes"},
		"silent":              {"", hang, "nothing for 30 seconds"},
		"stalled":             {ok + "\r\nSECRET", hang, "nothing for 30 seconds"},
		"cut":                 {ok + "Content-Length: 10\r\n\r\nSECRET", nil, "cut short"},
		"bad trailer":         {ok + "Transfer-Encoding: chunked\r\n\r\n0\r\nSECRET\r\n\r\n", nil, "cut short"},
		"not HTTP":            {"SECRET SECRET\r\n\r\n", nil, "malformed"},
		"long headers":        {ok + "X: " + strings.Repeat("SECRET", 4000) + "\r\n\r\n", nil, "malformed"},
		"not found":           {"HTTP/1.1 404 SECRET\r\n\r\nSECRET", nil, "status 404: Not Found"},
		"redirect":            {"HTTP/1.1 302 Found\r\nLocation: /SECRET\r\n\r\n", nil, "never followed"},
		"304 unasked":         {"HTTP/1.1 304 Not Modified\r\n\r\n", nil, "status 304"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				source := pipeSource(t, func(conn net.Conn) {
					request, _ := http.ReadRequest(bufio.NewReader(conn))
					if _, password, _ := request.BasicAuth(); password != "SECRET" || request.RequestURI != "/file?token=SECRET" {
						t.Errorf("the request is %+v", request)
					}
					io.WriteString(conn, test.reply)
					if test.then != nil {
						test.then(conn)
					}
				})
				body, _, err := source.Get(t.Context(), Validators{})
				message := fmt.Sprint(source, err)
				if test.want == "" && (err != nil || len(body) != limit) || !strings.Contains(message, test.want) || strings.Contains(message, "SECRET") {
					t.Errorf("got %d bytes and %s, want %q", len(body), message, test.want)
				}
				time.Sleep(time.Minute) // the host notices that the client has gone
			})
		})
	}
}

func TestNothingIsReadBeforeTheRequest(t *testing.T) {
	host := httptest.NewTLSServer(nil) // for its certificate
	host.Close()
	for _, secure := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			taken := make(chan struct{})
			source := pipeSource(t, func(conn net.Conn) {
				if secure {
					conn = tls.Server(conn, &tls.Config{Certificates: host.TLS.Certificates, SessionTicketsDisabled: true})
				}
				go io.Copy(io.Discard, conn)
				io.WriteString(conn, "x")
				close(taken)
			})
			source.roots = x509.NewCertPool()
			source.roots.AddCert(host.Certificate())
			transport := source.newTransport(t.Context())
			dial := transport.DialContext
			if secure {
				dial = transport.DialTLSContext
			}
			conn, err := dial(t.Context(), "tcp", "127.0.0.1:1")
			if err != nil {
				t.Fatal(err)
			}
			go conn.Read(make([]byte, 1))
			synctest.Wait()
			select {
			case <-taken:
				t.Error("the transport could log the host's greeting")
			default:
			}
			conn.Write([]byte("GET"))
			<-taken
		})
	}
}

// synctest fails this test if the connection stays open.
func TestAStalledHandshakeIsClosed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source := pipeSource(t, func(conn net.Conn) { io.Copy(io.Discard, conn) })
		source.url.Scheme = "https"
		if _, _, err := source.Get(t.Context(), Validators{}); err != errStalled {
			t.Error(err)
		}
	})
}

func TestEitherValidatorIsEnough(t *testing.T) {
	for name, test := range map[string]struct {
		etag     string
		modified time.Time
	}{
		"ETag":          {etag: `"one"`},
		"Last-Modified": {modified: time.Unix(1e9, 0)},
	} {
		host := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Etag", test.etag)
			http.ServeContent(w, r, "", test.modified, strings.NewReader("file"))
		}))
		defer host.Close()
		source, _ := NewSource(host.URL, nil, limit)
		_, known, _ := source.Get(t.Context(), Validators{})
		if _, _, err := source.Get(t.Context(), known); err != ErrNotModified || known.Weak {
			t.Errorf("%s: got %v with %+v", name, err, known)
		}
	}
}

func TestCertificates(t *testing.T) {
	host := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { io.WriteString(w, "file") }))
	host.Config.ErrorLog = log.New(io.Discard, "", 0)
	host.StartTLS()
	defer host.Close()
	roots := x509.NewCertPool()
	roots.AddCert(host.Certificate())
	for _, test := range []struct {
		url   string
		roots *x509.CertPool
		want  string
	}{
		{host.URL, roots, "file<nil>"},
		{host.URL, x509.NewCertPool(), "unknown authority"},
		{strings.Replace(host.URL, "127.0.0.1", "localhost", 1), roots, "for another name"},
	} {
		source, _ := NewSource(test.url, test.roots, limit)
		body, _, err := source.Get(t.Context(), Validators{})
		if got := fmt.Sprint(string(body), err); !strings.Contains(got, test.want) {
			t.Errorf("got %s, want %s", got, test.want)
		}
	}
}

func TestBadURLsAreNotQuoted(t *testing.T) {
	for _, raw := range []string{"", "SECRET", "ftp://a:SECRET@127.0.0.1/", "https://a:SECRET%zz@127.0.0.1/", "https:///SECRET"} {
		if _, err := NewSource(raw, nil, limit); err == nil || strings.Contains(err.Error(), "SECRET") {
			t.Errorf("%q: %v", raw, err)
		}
	}
}
