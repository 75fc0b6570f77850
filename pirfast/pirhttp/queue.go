package pirhttp

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/rmpir/rmpir/pirfast"
)

// maxGroups limits the groups of calls that are under way, each of which has a connection to each server.
const maxGroups = 8

// A call is one Get or Lookup.
type call struct {
	ctx    context.Context
	keys   []string           // for Lookup
	record *pirfast.Retrieval // for Get

	// The queue's lock guards these, until started is closed.
	group   *group
	first   int // the index of its first key among those of the group
	started chan struct{}
}

func (c *call) size() int { return max(len(c.keys), 1) }

// A queue decides when calls go to the servers. Without merging, each goes alone as soon as there is room.
// With merging, the calls that arrive while the newest group is under way go together when it ends:
//
//	calls     1    2  3   4         5
//	groups    |-------1------|---2 3 4---|---5---|
//
// A call waits for that for a limited time, so that a distant or hung server does not make calls take
// turns. A group ends with its last request, and the next group sends its requests before any call of this
// one decodes. So when the next group starts does not depend on what this one's answers contain.
type queue struct {
	send          func(*group) // returns once the group has finished with all the servers
	maxMergedKeys int          // 0 turns merging off
	maxWait       time.Duration

	mu      sync.Mutex
	waiting []*call
	running int
	awaited *group // the newest group, until it ends or some call has waited long enough for it
}

// join waits until a call is in a group that has started. If the call's context ends first, it returns
// that error, and nothing is sent for the call.
func (q *queue) join(c *call) error {
	c.started = make(chan struct{})
	var overdue <-chan time.Time
	if wait := q.add(c); wait > 0 {
		overdue = time.After(wait)
	}
	for {
		select {
		case <-c.started:
			return nil
		case <-overdue:
			q.hurry(c)
		case <-c.ctx.Done():
			if q.withdraw(c) {
				return c.ctx.Err()
			}
			return nil
		}
	}
}

// add queues a call, and returns how long it may wait for the newest group to end.
func (q *queue) add(c *call) (wait time.Duration) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.maxMergedKeys > 0 && q.awaited != nil {
		wait = q.maxWait - time.Since(q.awaited.start)
	}
	if deadline, ok := c.ctx.Deadline(); ok {
		wait = min(wait, time.Until(deadline)/4) // most of its time is for the servers
	}
	if wait <= 0 {
		q.awaited = nil
	}
	q.waiting = append(q.waiting, c)
	q.startGroups()
	return wait
}

// hurry stops waiting for the newest group, unless the call has started meanwhile.
func (q *queue) hurry(c *call) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if c.group == nil {
		q.awaited = nil
	}
	q.startGroups()
}

// withdraw takes a call out of the queue. It returns false if the call has already started.
func (q *queue) withdraw(c *call) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = slices.DeleteFunc(q.waiting, func(other *call) bool { return other == c })
	return c.group == nil
}

// startGroups starts as many groups as may start now, and returns them. The caller holds the lock.
func (q *queue) startGroups() (started []*group) {
	for len(q.waiting) > 0 && q.running < maxGroups && q.awaited == nil {
		g := newGroup(q.takeCalls())
		q.running++
		if len(q.waiting) == 0 { // calls that did not fit would gain nothing by waiting
			q.awaited = g
		}
		go func() {
			q.send(g)
			g.markSent() // in case it failed before it sent anything
			q.end(g)
		}()
		started = append(started, g)
	}
	return started
}

// takeCalls removes the call that has waited longest, and those after it that fit beside it.
func (q *queue) takeCalls() []*call {
	count, keys := 1, q.waiting[0].size()
	for count < len(q.waiting) && keys+q.waiting[count].size() <= q.maxMergedKeys {
		keys += q.waiting[count].size()
		count++
	}
	calls := slices.Clone(q.waiting[:count])
	q.waiting = slices.Delete(q.waiting, 0, count)
	return calls
}

// end starts the next groups, and lets this one's calls decode only once those have sent their requests.
// Otherwise the requests would wait for a processor, and so show how long the decoding took.
func (q *queue) end(g *group) {
	for _, next := range q.replace(g) {
		select {
		case <-next.sent:
		case <-g.ctx.Done():
		}
	}
	g.finish()
}

// replace gives the place of a group that has ended to the next ones, and returns them.
func (q *queue) replace(g *group) (started []*group) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.running--
	if q.awaited == g {
		q.awaited = nil
	}
	return q.startGroups()
}
