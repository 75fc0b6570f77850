package pirhttp

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"testing"
)

// dialOnly lets the client reach one address. It fails the test if the client
// dials a name, which would go to a resolver, or anything beyond loopback.
func dialOnly(t *testing.T, allowed string) {
	real := dialContext
	t.Cleanup(func() { dialContext = real })
	dialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		literal, err := netip.ParseAddrPort(address)
		if err != nil || !literal.Addr().IsLoopback() {
			t.Errorf("the client dialled %q", address)
		}
		if address != allowed {
			return nil, errors.New("refused")
		}
		return real(ctx, network, address)
	}
}

func TestLoopbackNeedsNoResolver(t *testing.T) {
	for listen, hosts := range map[string][]string{
		"127.0.0.1:0": {"localhost", "localhost.", "LOCALHOST", "LocalHost.", "127.0.0.1", "127.0.0.1.", "[::ffff:127.0.0.1]"},
		"[::1]:0":     {"localhost", "localhost.", "[::1]", "[0::0001]", "[::1%25zone]"},
	} {
		t.Run(listen, func(t *testing.T) {
			listener, err := net.Listen("tcp", listen)
			if err != nil {
				t.Skip(err)
			}
			server := &http.Server{Handler: NewHandler(shares[0], HandlerOptions{})}
			go server.Serve(listener)
			defer server.Close() // and with it the connections
			dialOnly(t, listener.Addr().String())

			_, port, _ := net.SplitHostPort(listener.Addr().String())
			for _, host := range hosts {
				r := &request{database: manifest.ID(), answerSize: manifest.AnswerSize(), path: answerPath, queries: [][]byte{make([]byte, manifest.QuerySize())}}
				r.baseURL = must(baseURLs([]string{"http://" + host + ":" + port}, false))[0]
				answer, err := new(serverLink).ask(t.Context(), r)
				if len(answer) != manifest.AnswerSize() {
					t.Errorf("%s: got %d bytes, %v", host, len(answer), err)
				}
			}
		})
	}
}
