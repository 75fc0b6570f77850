package pirhttp

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

// baseURLs checks a list of servers, and returns each URL ready for a route's path.
func baseURLs(urls []string, allowHTTP bool) ([]string, error) {
	var all []string
	seen := map[string]int{}
	for p, raw := range urls {
		u, host, err := parseServer(raw, allowHTTP)
		if err != nil {
			return nil, fmt.Errorf("server %d: %w", p, err)
		}
		if other, twice := seen[host]; twice {
			return nil, fmt.Errorf("servers %d and %d (%q and %q) are on one host, which would see two queries and could learn the record",
				other, p, urls[other], raw)
		}
		seen[host] = p
		all = append(all, strings.TrimRight(u.String(), "/"))
	}
	return all, nil
}

// A name's last label starts with a letter. That rules out "127.1" and "0x7f000001",
// which some resolvers take for addresses.
var hostName = regexp.MustCompile(`^([a-z0-9_-]+\.)*[a-z_][a-z0-9_-]*$`)

// defaultPorts has the URL schemes that a server may use.
var defaultPorts = map[string]string{"http": "80", "https": "443"}

// parseServer checks a server's URL. It also returns the host in a canonical form, for finding duplicates.
func parseServer(raw string, allowHTTP bool) (u *url.URL, host string, err error) {
	u, err = url.Parse(raw)
	if err != nil || defaultPorts[u.Scheme] == "" || u.Hostname() == "" {
		return nil, "", fmt.Errorf("%.200q is not a URL like https://host:port", raw)
	}
	if u.User != nil {
		return nil, "", errors.New("its URL has a user name, which is not supported")
	}
	port, err := strconv.ParseUint(cmp.Or(u.Port(), defaultPorts[u.Scheme]), 10, 16)
	if err != nil || port == 0 || u.RawQuery != "" || u.ForceQuery || u.Fragment != "" {
		return nil, "", fmt.Errorf("%.200q must have a port from 1 to 65535, if any, and no query or fragment", raw)
	}

	if loopback := loopbackAddresses(u.Hostname()); loopback != nil {
		address := loopback[0]
		if address == netip.IPv6Loopback() {
			address = ipv4Loopback // one server may well listen on both
		}
		return u, fmt.Sprint(address, ":", port), nil
	}

	host = canonicalHost(u.Hostname())
	address, err := netip.ParseAddr(host)
	address = address.WithZone("").Unmap()
	switch {
	case err != nil && !hostName.MatchString(host):
		return nil, "", fmt.Errorf("%.200q needs a host name in ASCII (punycode), or an IP address in full", raw)
	case address.IsUnspecified():
		return nil, "", fmt.Errorf("%q is an address to listen on: name the host, or 127.0.0.1", raw)
	case u.Scheme == "http" && !allowHTTP:
		return nil, "", fmt.Errorf("%.200q is plain HTTP, and whoever reads the queries learns the record: use https, or --allow-http (AllowHTTP) on a network that you trust", raw)
	case err == nil:
		host = address.String()
	}
	return u, host, nil
}
