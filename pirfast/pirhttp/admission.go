package pirhttp

import (
	"context"
	"sync"
)

// An admission counts the requests in progress, and the bytes of their queries and answers.
type admission struct {
	mu       sync.Mutex
	requests int
	bytes    int

	waiting int
	freed   chan struct{} // closed when a request leaves; nil if none is waiting for that
}

// enter admits a request if there is room for it, and reports whether there was. The caller of an admitted
// request must later call leave with the same number of bytes.
func (a *admission) enter(bytes int) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	fits := a.requests < maxRequests && a.bytes+bytes <= maxProgressBytes
	if !fits && a.requests >= minRequests {
		return false
	}
	a.requests++
	a.bytes += bytes
	return true
}

func (a *admission) leave(bytes int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.requests--
	a.bytes -= bytes
	if a.freed != nil {
		close(a.freed)
		a.freed = nil
	}
}

// load returns what is in progress, and how many bucketed requests are waiting for room.
func (a *admission) load() (requests, bytes, waiting int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.requests, a.bytes, a.waiting
}

// await is enter for a bucketed request. A few of those can fill the memory, and each is soon answered,
// so up to maxWaiting of them wait for room until ctx ends. They hold no memory meanwhile.
func (a *admission) await(ctx context.Context, bytes, maxWaiting int) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	for a.requests >= maxRequests || a.bytes+bytes > maxBucketedBytes {
		if a.waiting >= maxWaiting || ctx.Err() != nil {
			return false
		}
		a.waitForChange(ctx)
	}
	a.requests++
	a.bytes += bytes
	return true
}

// waitForChange releases the lock until a request leaves or ctx ends.
func (a *admission) waitForChange(ctx context.Context) {
	if a.freed == nil {
		a.freed = make(chan struct{})
	}
	freed := a.freed
	a.waiting++
	a.mu.Unlock()
	select {
	case <-freed:
	case <-ctx.Done():
	}
	a.mu.Lock()
	a.waiting--
}
