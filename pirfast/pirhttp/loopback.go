package pirhttp

import (
	"cmp"
	"context"
	"net"
	"net/netip"
	"strings"
)

var ipv4Loopback = netip.MustParseAddr("127.0.0.1")

// canonicalHost drops the differences of spelling that DNS ignores.
func canonicalHost(host string) string {
	return strings.TrimSuffix(strings.ToLower(host), ".")
}

// loopbackAddresses returns the addresses that a host stands for, if it counts as
// loopback. Both parseServer and dialHost call it, so they cannot disagree.
func loopbackAddresses(host string) []netip.Addr {
	host = canonicalHost(host)
	if host == "localhost" {
		return []netip.Addr{ipv4Loopback, netip.IPv6Loopback()}
	}
	address, err := netip.ParseAddr(host)
	if err != nil || !address.IsLoopback() {
		return nil
	}
	return []netip.Addr{address.WithZone("").Unmap()}
}

var dialContext = new(net.Dialer).DialContext // tests watch what is dialled

// dialHost dials a loopback host without asking a resolver. A resolver could return any machine's address
// for "localhost." or "127.0.0.1.", and that machine would then receive an unencrypted query.
func dialHost(ctx context.Context, network, hostPort string) (net.Conn, error) {
	host, port, err := net.SplitHostPort(hostPort)
	if err != nil {
		return nil, err
	}
	addresses := loopbackAddresses(host)
	if addresses == nil {
		return dialContext(ctx, network, hostPort)
	}
	var firstFailure error
	for _, address := range addresses {
		conn, err := dialContext(ctx, network, net.JoinHostPort(address.String(), port))
		if err == nil {
			return conn, nil
		}
		firstFailure = cmp.Or(firstFailure, err)
	}
	return nil, firstFailure
}
