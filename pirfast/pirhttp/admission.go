package pirhttp

import "sync"

// An admission counts the requests in progress, and the bytes of their queries and answers.
type admission struct {
	mu       sync.Mutex
	requests int
	bytes    int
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
}
