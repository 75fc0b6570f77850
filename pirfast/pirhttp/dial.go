package pirhttp

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"

	"golang.org/x/net/proxy"
)

const socksPort = "1080"

// addressOf returns the host and port of a server's or a proxy's URL.
func addressOf(u *url.URL) string {
	return net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), defaultPorts[u.Scheme], socksPort))
}

// dial connects to the server that a request is for. It returns the TCP socket, and the
// stream that carries HTTP, which may have a proxy's tunnel and TLS on top of the socket.
func dial(post *http.Request, roots *x509.CertPool) (socket, stream net.Conn, err error) {
	via, err := proxyFor(post)
	if err != nil {
		return nil, nil, err
	}
	tcp, err := dialHost(post.Context(), "tcp", addressOf(cmp.Or(via, post.URL)))
	if err != nil && via != nil {
		return nil, nil, fmt.Errorf("the proxy: %w", err)
	}
	if err != nil {
		return nil, nil, err
	}
	stopWatching := context.AfterFunc(post.Context(), func() { tcp.Close() })
	defer stopWatching()
	stream, err = handshake(tcp, via, post.URL, roots)
	if err != nil {
		tcp.Close()
		return nil, nil, err
	}
	return tcp, stream, nil
}

// handshake goes through the proxy, if via is not nil, and then starts TLS with the server.
func handshake(stream net.Conn, via, server *url.URL, roots *x509.CertPool) (_ net.Conn, err error) {
	if via != nil {
		stream, err = secure(stream, via, roots)
		if err == nil {
			err = openTunnel(stream, via, addressOf(server))
		}
		if err != nil {
			return nil, fmt.Errorf("the proxy: %w", err)
		}
	}
	return secure(stream, server, roots)
}

// proxyFor returns the environment's proxy, but only for HTTPS. With plain HTTP, the proxy could read
// every query.
func proxyFor(r *http.Request) (*url.URL, error) {
	if r.URL.Scheme != "https" {
		return nil, nil
	}
	return environmentProxy(r)
}

var environmentProxy = http.ProxyFromEnvironment

// secure starts TLS on a stream, if the peer's URL asks for it.
func secure(stream net.Conn, peer *url.URL, roots *x509.CertPool) (net.Conn, error) {
	if peer.Scheme != "https" {
		return stream, nil
	}
	secured := tls.Client(stream, &tls.Config{ServerName: peer.Hostname(), RootCAs: roots})
	return secured, secured.Handshake()
}

// openTunnel asks the proxy at the other end of a stream to connect it to an address.
func openTunnel(stream net.Conn, via *url.URL, address string) error {
	password, _ := via.User.Password()
	if via.Scheme == "socks5" || via.Scheme == "socks5h" {
		var auth *proxy.Auth
		if via.User != nil {
			auth = &proxy.Auth{User: via.User.Username(), Password: password}
		}
		socks, err := proxy.SOCKS5("tcp", addressOf(via), auth, dialled{stream})
		if err == nil {
			_, err = socks.Dial("tcp", address)
		}
		return err
	}

	connect := &http.Request{Method: http.MethodConnect, URL: &url.URL{Opaque: address}, Host: address, Header: http.Header{}}
	if via.User != nil {
		credentials := base64.StdEncoding.EncodeToString([]byte(via.User.Username() + ":" + password))
		connect.Header.Set("Proxy-Authorization", "Basic "+credentials)
	}
	if err := connect.Write(stream); err != nil {
		return err
	}
	// The buffered reader cannot swallow bytes of the tunnel, because in TLS the client sends first.
	response, err := http.ReadResponse(bufio.NewReader(io.LimitReader(stream, maxReplyHeaderBytes)), connect)
	if err != nil {
		return errNotHTTP
	}
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("status %d: %s", response.StatusCode, http.StatusText(response.StatusCode))
	}
	return nil
}

// dialled is a [proxy.Dialer] for a connection that is open already.
type dialled struct{ conn net.Conn }

func (d dialled) Dial(_, _ string) (net.Conn, error) { return d.conn, nil }
