package backendtest

import (
	"runtime"
	"sync"
	"testing"
	"unsafe"

	"github.com/rmpir/rmpir/internal/scratch"
)

// An Edge is the end of a buffer that touches an unreadable page. Only a buffer of whole pages can touch
// one at both ends, so a test checks the two ends in turn.
type Edge string

// The two edges.
const (
	Start Edge = "start"
	End   Edge = "end"
)

// cut returns the size bytes at this edge of region.
func (e Edge) cut(region []byte, size int) []byte {
	if e == Start {
		return region[:size]
	}
	return region[len(region)-size:]
}

// EachEdge runs test once for each edge, with scratch memory guarded at that edge.
func EachEdge(t *testing.T, test func(t *testing.T, edge Edge)) {
	for _, edge := range []Edge{Start, End} {
		t.Run(string(edge), func(t *testing.T) {
			GuardScratch(t, edge)
			test(t, edge)
		})
	}
}

// Against returns a copy of items whose edge touches an unreadable page. It lasts until the test ends.
func Against[T byte | int8 | int | float32](t testing.TB, edge Edge, items []T) []T {
	if len(items) == 0 {
		return items
	}
	size := len(items) * int(unsafe.Sizeof(items[0]))
	memory := edge.cut(Guarded(t, size), size)
	guarded := unsafe.Slice((*T)(unsafe.Pointer(&memory[0])), len(items))
	copy(guarded, items)
	return guarded
}

// GuardScratch puts an unreadable page at the edge of every Take of a
// [scratch.Buffer], until the test ends. Nothing taken may outlive the test, and
// no other test may run beside it.
func GuardScratch(t testing.TB, edge Edge) {
	guard := &scratchGuard{t: t, edge: edge, regions: map[unsafe.Pointer][]byte{}}
	outer := scratch.Place
	emptyPools() // a buffer that is already large enough would not ask for a place
	scratch.Place = guard.place
	t.Cleanup(func() {
		scratch.Place = outer
		emptyPools() // their buffers point into memory that is gone
	})
}

// emptyPools relies on a sync.Pool keeping an idle value for only one collection.
func emptyPools() {
	runtime.GC()
	runtime.GC()
}

// A scratchGuard gives each buffer a region, and reuses it while it is large enough.
type scratchGuard struct {
	t    testing.TB
	edge Edge

	mu      sync.Mutex
	regions map[unsafe.Pointer][]byte // by the address that was last given to their buffer
}

func (g *scratchGuard) place(previous unsafe.Pointer, size int) unsafe.Pointer {
	g.mu.Lock()
	defer g.mu.Unlock()
	region := g.regions[previous]
	delete(g.regions, previous)
	if len(region) < size {
		// Garbage exposes code that counts on fresh memory being zero.
		region = NewRand(1).Fill(Guarded(g.t, size))
	}
	first := unsafe.Pointer(&g.edge.cut(region, size)[0])
	g.regions[first] = region
	return first
}
