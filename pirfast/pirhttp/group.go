package pirhttp

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rmpir/rmpir/pirfast"
)

// A group is the calls that go to the servers together. The servers see one list of keys, and cannot tell
// where each call's keys begin. Each call then decodes its own keys.
type group struct {
	// These list the keys of all the calls in order. A call to Get has a retrieval in place of a key.
	keys    []string
	records map[int]*pirfast.Retrieval
	merged  bool // it has more than one call

	start    time.Time
	ctx      context.Context // it ends once every call has left
	cancel   func()
	present  atomic.Int32 // the calls that have not left
	finished chan struct{}

	sent     chan struct{} // closed once every server has been sent its first request
	markSent func()        // closes sent, and may be called again

	mu        sync.Mutex
	exchanges []*exchange // nil while the queries are being made
	err       error       // why the queries could not be made
}

// newGroup makes a group, and tells its calls that they have started.
func newGroup(calls []*call) *group {
	g := &group{records: map[int]*pirfast.Retrieval{}, merged: len(calls) > 1, start: time.Now(), finished: make(chan struct{})}
	g.ctx, g.cancel = context.WithCancel(context.WithoutCancel(calls[0].ctx))
	g.sent = make(chan struct{})
	g.markSent = sync.OnceFunc(func() { close(g.sent) })
	g.present.Store(int32(len(calls)))
	for _, c := range calls {
		c.group = g
		c.first = len(g.keys)
		g.keys = append(g.keys, c.keys...) // a copy, since a call may return while the others go on
		if c.record != nil {
			g.records[c.first] = c.record
			g.keys = append(g.keys, "")
		}
		close(c.started)
	}
	return g
}

func (g *group) setExchanges(exchanges []*exchange, err error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.exchanges = exchanges
	g.err = err
}

// maxSendingTime limits how long a server that is slow to take its request holds up the decoding of the
// group before.
const maxSendingTime = 50 * time.Millisecond

// startSending returns a function to call once for each server, when its first request has been written
// or has failed.
func (g *group) startSending(servers int) (noteSent func()) {
	limit := time.AfterFunc(maxSendingTime, g.markSent)
	var count atomic.Int32
	return func() {
		if int(count.Add(1)) == servers {
			limit.Stop()
			g.markSent()
		}
	}
}

func (g *group) finish() {
	g.cancel()
	close(g.finished)
}

// wait returns what a call has received, once the group has finished or the call's context has ended.
// The last call to leave stops the group, and waits until every connection is closed or idle.
func (g *group) wait(c *call) (outcome, error) {
	select {
	case <-g.finished:
	case <-c.ctx.Done():
		if g.present.Add(-1) == 0 {
			g.cancel()
			<-g.finished
		}
	}

	g.mu.Lock()
	defer g.mu.Unlock()
	if g.exchanges == nil && c.ctx.Err() != nil {
		return outcome{}, c.ctx.Err()
	}
	result := outcome{causes: map[int]error{}, ended: c.ctx.Err()}
	for _, e := range g.exchanges {
		from := max(c.first-e.first, 0)
		to := min(c.first+c.size()-e.first, e.keys)
		if from < to {
			result.add(e, from, to)
		}
	}
	return result, g.err
}

// An outcome is what one call has received.
type outcome struct {
	portions []portion
	causes   map[int]error // by server: why it first failed to answer, if it did
	ended    error         // the context's error when the call stopped waiting
}

// A portion is one call's keys in one exchange.
type portion struct {
	batch    batch
	replies  [][]byte // those that had arrived when the call stopped waiting
	from, to int      // indexes of the exchange's keys
}

func (o *outcome) add(e *exchange, from, to int) {
	e.mu.Lock()
	defer e.mu.Unlock()
	o.portions = append(o.portions, portion{batch: e.batch, replies: slices.Clone(e.replies), from: from, to: to})
	for server, reply := range e.replies {
		if reply == nil && o.causes[server] == nil {
			o.causes[server] = e.causes[server]
		}
	}
}

// answers yields each retrieval of the call in order, with an answer for each server.
func (o outcome) answers(yield func(*pirfast.Retrieval, [][]byte) bool) {
	for _, p := range o.portions {
		for key := p.from; key < p.to; key++ {
			if !yield(p.batch.Key(key, p.replies)) {
				return
			}
		}
	}
}

// unusedAnswers is like answers, for the buckets that hold no key. They fall to the call that has the
// exchange's first key.
func (o outcome) unusedAnswers(yield func(*pirfast.Retrieval, [][]byte) bool) {
	for _, p := range o.portions {
		if p.from > 0 {
			continue
		}
		for retrieval, answers := range p.batch.Unused(p.replies) {
			if !yield(retrieval, answers) {
				return
			}
		}
	}
}
