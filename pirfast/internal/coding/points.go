package coding

import (
	"slices"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast/internal/liars"
)

// A PointMap converts between server numbers and points, which are the positions of a code.
// The two are equal except in a table, where a point with fewer than r ones would hold only
// zeros and so has no server. With r = 1:
//
//	point   0  1  2  3 ... 15
//	server  -  0  1  2 ... 14
type PointMap struct {
	count    int   // of points
	ofServer []int // ascending
}

// NewPointMap returns the map for a database of the given shape.
func NewPointMap(shape layout.Shape) *PointMap {
	return &PointMap{count: shape.Points, ofServer: shape.ServerPoints()}
}

// Spread turns a list by server into a list by point. A point without a server gets zeros.
func (m *PointMap) Spread(byServer [][]byte, zeros []byte) [][]byte {
	byPoint := slices.Repeat([][]byte{zeros}, m.count)
	for server, p := range m.ofServer {
		byPoint[p] = byServer[server]
	}
	return byPoint
}

// Gather undoes Spread, in place.
func (m *PointMap) Gather(byPoint [][]byte) [][]byte {
	for server, p := range m.ofServer {
		byPoint[server] = byPoint[p]
	}
	return slices.Clip(byPoint[:len(m.ofServer)])
}

// Servers returns the servers at the given points. ok is false if one of the points has no
// server.
func (m *PointMap) Servers(points []int) (servers []int, ok bool) {
	for _, p := range points {
		server, found := slices.BinarySearch(m.ofServer, p)
		if !found {
			return nil, false
		}
		servers = append(servers, server)
	}
	return servers, true
}

// Missing returns the points of the servers whose elements are nil.
func (m *PointMap) Missing(byServer [][]byte) liars.Set {
	var points []int
	for server, p := range m.ofServer {
		if byServer[server] == nil {
			points = append(points, p)
		}
	}
	return liars.SetOf(points)
}
