package main

import (
	"crypto/x509"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/internal/files/textfile"
	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

// serverFlags say how to reach a database's servers.
type serverFlags struct {
	Servers   string        `name:"urls" required:"" placeholder:"FILE" help:"The servers' URLs, one on each line, in the order of their shares."`
	Timeout   time.Duration `default:"30s" help:"How long to wait for the servers."`
	Grace     time.Duration `default:"500ms" help:"How long to wait for the last servers once enough have answered. A server that takes longer counts as silent."`
	CA        string        `placeholder:"FILE" help:"A certificate authority to trust besides the system's, in PEM."`
	AllowHTTP bool          `help:"Allow plain HTTP to hosts other than loopback. Anyone who reads the traffic can then learn what you asked for."`
}

// maxListBytes limits the --urls file.
const maxListBytes = 1 << 20

func (f serverFlags) check() error {
	if f.Timeout <= 0 {
		return cli.Usage(fmt.Errorf("--timeout must be positive, not %v", f.Timeout))
	}
	// No wait at all would make an honest server silent in nearly every lookup.
	if f.Grace <= 0 {
		return cli.Usage(fmt.Errorf("--grace must be positive, not %v: for a short wait, give a time such as 10ms", f.Grace))
	}
	return nil
}

// roots returns the certificate authorities to trust, or nil for the system's. Call it only once, since it
// may read standard input.
func (f serverFlags) roots(streams cli.Streams) (*x509.CertPool, error) {
	if f.CA == "" {
		return nil, nil
	}
	return readAuthority(streams, f.CA)
}

// A remote is a database as its clients know it: the manifest, and how to reach the servers.
type remote struct {
	manifest *pirfast.Manifest
	servers  serverFlags
	roots    *x509.CertPool
}

// openRemote reads the manifest. It sends nothing to the servers.
func openRemote(streams cli.Streams, manifest manifestFlags, servers serverFlags) (remote, error) {
	roots, err := servers.roots(streams)
	if err != nil {
		return remote{}, err
	}
	m, err := manifest.readManifest(streams, roots)
	return remote{manifest: m, servers: servers, roots: roots}, err
}

// staleAdvice is for a user whose servers hold another edition.
const staleAdvice = "your manifest may be for another edition of the database: get the current manifest from its publisher, never from a server"

// newClient returns a client of the servers, and their URLs. It sends nothing.
func (r remote) newClient(streams cli.Streams) (*pirhttp.Client, []string, error) {
	f := r.servers
	urls, err := readURLs(streams, f.Servers)
	if err != nil {
		return nil, nil, err
	}
	options := pirhttp.ClientOptions{AllowHTTP: f.AllowHTTP, RootCAs: r.roots, Grace: f.Grace}
	client, err := pirhttp.NewClient(r.manifest, urls, options)
	if err != nil {
		return nil, nil, fmt.Errorf("%w (in %q)", err, cli.InputName(f.Servers))
	}
	return client, urls, nil
}

var comment = regexp.MustCompile(`(^|[\s\pZ])#.*`)

func readURLs(streams cli.Streams, path string) (urls []string, err error) {
	text, err := streams.ReadText(path, maxListBytes)
	for line := range strings.Lines(string(text)) {
		line = textfile.Trim(comment.ReplaceAllString(textfile.Trim(line), ""))
		if line != "" {
			urls = append(urls, strings.TrimRight(line, "/"))
		}
	}
	return urls, err
}
