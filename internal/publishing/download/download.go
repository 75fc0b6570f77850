// Package download fetches a file from a web host that is not trusted.
//
// It limits the file's size and the time taken, and follows no redirect. Its errors quote neither the host's
// text nor a URL's password or query. The caller must authenticate the content, so plain HTTP is allowed.
package download

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/rmpir/rmpir/internal/files/textfile"
)

const (
	maxSilence     = 30 * time.Second
	maxDuration    = 10 * time.Minute // enough for 256 MiB at 4 Mbit/s
	maxHeaderBytes = 16 << 10
)

var (
	errStalled = fmt.Errorf("the host sent nothing for %.0f seconds", maxSilence.Seconds())
	errTooSlow = fmt.Errorf("the download took more than %.0f minutes", maxDuration.Minutes())

	// ErrNotModified means that the host still has the file which the given [Validators] came with.
	ErrNotModified = errors.New("the file has not changed")
)

// A Source is a file on a host.
type Source struct {
	// Dial opens TCP connections. It may be replaced before the first Get.
	Dial func(ctx context.Context, network, address string) (net.Conn, error)

	url      *url.URL
	roots    *x509.CertPool
	maxBytes int64
}

// IsURL reports whether text is meant as a URL, and not as a path.
func IsURL(text string) bool {
	text = strings.ToLower(textfile.Trim(text))
	return strings.HasPrefix(text, "http://") || strings.HasPrefix(text, "https://")
}

// NewSource checks a URL, and sends nothing. If roots is nil, the system's certificate authorities are trusted.
func NewSource(rawURL string, roots *x509.CertPool, maxBytes int64) (*Source, error) {
	u, err := url.Parse(textfile.Trim(rawURL))
	if err != nil || !IsURL(rawURL) || u.Hostname() == "" {
		return nil, errors.New("it is not a URL like https://host/path")
	}
	return &Source{Dial: new(net.Dialer).DialContext, url: u, roots: roots, maxBytes: maxBytes}, nil
}

// String returns the URL without the parts that may hold credentials.
func (s *Source) String() string {
	return (&url.URL{Scheme: s.url.Scheme, Host: s.url.Host, Path: s.url.Path}).String()
}

// Get downloads the file, on a connection of its own. If known is not zero, the error may be [ErrNotModified].
func (s *Source) Get(ctx context.Context, known Validators) ([]byte, Validators, error) {
	ctx, cancelTimeout := context.WithTimeoutCause(ctx, maxDuration, errTooSlow)
	defer cancelTimeout()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil) // which closes the connection
	silence := time.AfterFunc(maxSilence, func() { cancel(errStalled) })
	defer silence.Stop()

	request, err := s.newRequest(ctx, known)
	if err != nil {
		return nil, Validators{}, err
	}
	response, err := s.newTransport(ctx).RoundTrip(request)
	if err != nil {
		return nil, Validators{}, explain(ctx, err, "the host hung up, or its reply is malformed")
	}
	defer response.Body.Close()
	if err := s.checkHeaders(response, known); err != nil {
		return nil, Validators{}, err
	}

	// The transport has undone any compression, so the limit applies to the result.
	silence.Reset(maxSilence)
	body, err := io.ReadAll(io.LimitReader(watchedReader{response.Body, silence}, s.maxBytes+1))
	if err != nil {
		return nil, Validators{}, explain(ctx, err, "the download was cut short or damaged")
	}
	if int64(len(body)) > s.maxBytes {
		return nil, Validators{}, s.tooLarge()
	}
	return body, validatorsOf(response.Header), nil
}

func (s *Source) newRequest(ctx context.Context, known Validators) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.url.String(), nil)
	if err != nil {
		return nil, errors.New("the URL is malformed")
	}
	if user := s.url.User; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	request.Header.Set("Cache-Control", "no-cache") // a cache on the way should ask the host
	known.addTo(request.Header)
	return request, nil
}

func (s *Source) checkHeaders(response *http.Response, known Validators) error {
	status := response.StatusCode
	switch {
	case status == http.StatusNotModified && known.exist():
		return ErrNotModified
	case status/100 == 3 && status != http.StatusNotModified:
		return fmt.Errorf("status %d: a redirect, which is never followed: give the URL of the file itself", status)
	case status != http.StatusOK:
		return fmt.Errorf("status %d: %s", status, http.StatusText(status))
	case response.ContentLength > s.maxBytes:
		return s.tooLarge()
	}
	return nil
}

func (s *Source) tooLarge() error {
	return fmt.Errorf("the file is larger than the limit of %d bytes", s.maxBytes)
}

// A watchedReader restarts a timer whenever bytes arrive.
type watchedReader struct {
	io.Reader
	silence *time.Timer
}

func (r watchedReader) Read(b []byte) (int, error) {
	n, err := r.Reader.Read(b)
	if n > 0 {
		r.silence.Reset(maxSilence)
	}
	return n, err
}

// explain replaces the errors of net/http and crypto/x509, which quote what the host sent.
func explain(ctx context.Context, err error, otherwise string) error {
	if cause := context.Cause(ctx); cause != nil {
		return cause
	}
	switch {
	case errors.As(err, new(x509.UnknownAuthorityError)):
		return errors.New("the host's certificate is from an unknown authority: trust it with --ca (RootCAs)")
	case errors.As(err, new(x509.HostnameError)):
		return errors.New("the host's certificate is for another name")
	case errors.As(err, new(*tls.CertificateVerificationError)):
		return errors.New("the host's certificate has expired, is not valid yet, or is unusable: check this machine's clock too")
	case errors.As(err, new(tls.RecordHeaderError)):
		return errors.New("the host does not speak TLS on that port")
	}
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		switch failure.Op {
		case "dial", "read", "write", "remote error":
			return failure
		case "proxyconnect":
			return fmt.Errorf("the proxy: %w", explain(ctx, failure.Err, otherwise))
		}
	}
	return errors.New(otherwise)
}
