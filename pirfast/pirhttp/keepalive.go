package pirhttp

import (
	"slices"
	"sync"
	"time"
)

// idleTime is shorter than the minute after which rmpir serve closes an idle connection, so that a request
// is seldom sent on a connection that the server is closing.
const idleTime = 45 * time.Second

// An idlePool holds the connections that no call is using. A call returns its connections before it
// decodes, so nothing that depends on the answers can affect them. The pool never holds more connections
// to one server than the number of calls that have run at the same time.
type idlePool struct {
	mu      sync.Mutex
	keeping bool                      // false without KeepAlive, and after Close
	idle    map[int][]*idleConnection // by server, the oldest first
}

type idleConnection struct {
	*connection
	expiry *time.Timer
}

// take returns an open connection to a server, or nil. It picks the newest, so that spare ones expire.
func (p *idlePool) take(server int) *connection {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, kept := range slices.Backward(p.idle[server]) {
		p.remove(server, kept)
		if kept.isOpen() {
			return kept.connection
		}
	}
	return nil
}

// put keeps a connection for idleTime from now, or closes it.
func (p *idlePool) put(server int, conn *connection) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.keeping || !conn.isOpen() {
		conn.close()
		return
	}
	kept := &idleConnection{connection: conn}
	kept.expiry = time.AfterFunc(idleTime, func() { p.expire(server, kept) })
	p.idle[server] = append(p.idle[server], kept)
}

func (p *idlePool) expire(server int, kept *idleConnection) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if slices.Contains(p.idle[server], kept) { // a call may have taken it as the timer fired
		p.remove(server, kept)
		kept.close()
	}
}

func (p *idlePool) remove(server int, kept *idleConnection) {
	kept.expiry.Stop()
	i := slices.Index(p.idle[server], kept)
	p.idle[server] = slices.Delete(p.idle[server], i, i+1)
}

// close closes all the connections, and any that are put later.
func (p *idlePool) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.keeping = false
	for _, all := range p.idle {
		for _, kept := range all {
			kept.expiry.Stop()
			kept.close()
		}
	}
	clear(p.idle)
}
