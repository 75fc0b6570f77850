package pirhttp

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rmpir/rmpir/pirfast"
)

// This file holds every part of a call that the servers can observe. The code here counts answers, and
// never looks at their content.
//
// An exchange is one request to every server, for as many keys as a request holds.
// Each server takes its requests one after another, at its own pace:
//
//	server 0  |--first--|--second--|--third--|
//	server 1  |---first---|---second---|---third---|
//	server 2  |------first: hung--------|------third: hung-------|
//	                      |--- Grace ---|          |--- Grace ---| hang up, and only then decode
//
// A server that hangs therefore delays no other server. Once it has been late, it is left out of each
// exchange that already has enough answers, so it never falls more than one Grace behind.
type exchange struct {
	retrievals []*pirfast.Retrieval
	replies    [][]byte // by server: its answers back to back, nil if silent, empty if of the wrong length

	awaited atomic.Int32  // how many more servers must answer before Grace begins
	enough  chan struct{} // closed once they have
}

// An outcome is what a call has received once it has finished with all the servers.
type outcome struct {
	exchanges  []*exchange
	answerSize int
	causes     map[int]error // by server: why it first failed to answer, if it did
	ended      error         // the context's error when the last exchange ended
}

var errLate = errors.New("no answer in time")

// askServers returns once every exchange has ended, with each connection closed or idle.
func (c *Client) askServers(ctx context.Context, retrievals []*pirfast.Retrieval) outcome {
	m := c.manifest
	result := outcome{answerSize: m.AnswerSize(), causes: map[int]error{}}
	for group := range slices.Chunk(retrievals, requestQueries(m)) {
		e := &exchange{retrievals: group, replies: make([][]byte, m.Servers()), enough: make(chan struct{})}
		e.awaited.Store(int32(m.Servers() - m.Params().Unresponsive))
		result.exchanges = append(result.exchanges, e)
	}

	// The route depends on the number of keys in the whole call, and not in each request. That way an old
	// server, which has only answerPath, takes all of a call or none of it, whatever the size of a query.
	path := answersPath
	if len(retrievals) == 1 {
		path = answerPath
	}

	links := make([]serverLink, m.Servers())
	causes := make([]error, m.Servers())
	var all sync.WaitGroup
	for server := range links {
		links[server] = serverLink{roots: c.options.RootCAs, conn: c.pool.take(server)}
		all.Go(func() { causes[server] = c.askServer(ctx, &links[server], server, path, result.exchanges) })
	}
	all.Wait()

	for server, link := range links {
		if link.conn != nil {
			c.pool.put(server, link.conn)
		}
		if causes[server] != nil {
			result.causes[server] = causes[server]
		}
	}
	result.ended = ctx.Err()
	return result
}

// askServer sends one server its request of each exchange, and returns the first failure.
func (c *Client) askServer(ctx context.Context, l *serverLink, server int, path string, exchanges []*exchange) (cause error) {
	wasLate := false
	for _, e := range exchanges {
		if wasLate && e.hasEnough() {
			continue
		}
		r := &request{manifest: c.manifest, server: server, baseURL: c.baseURLs[server], path: path}
		for _, retrieval := range e.retrievals {
			r.queries = append(r.queries, retrieval.Queries()[server])
		}
		err := e.ask(ctx, l, r, c.options.Grace)
		wasLate = wasLate || err == errLate
		if cause == nil {
			cause = err
		}
	}
	return cause
}

func (e *exchange) hasEnough() bool { return e.awaited.Load() <= 0 }

// ask sends one server its request and records the reply. It gives up when grace has passed since enough
// other servers answered. If they already have, grace is counted from now.
func (e *exchange) ask(ctx context.Context, l *serverLink, r *request, grace time.Duration) error {
	if ctx.Err() != nil {
		return errLate
	}
	ctx, giveUp := context.WithCancel(ctx)
	defer giveUp()
	go func() {
		e.waitOutGrace(ctx, grace)
		giveUp()
	}()

	answers, err := l.ask(ctx, r)
	if err != nil && ctx.Err() != nil {
		return errLate
	}
	if err != nil {
		return err
	}
	e.replies[r.server] = answers
	if e.awaited.Add(-1) == 0 {
		close(e.enough)
	}
	return nil
}

func (e *exchange) waitOutGrace(ctx context.Context, grace time.Duration) {
	select {
	case <-e.enough:
	case <-ctx.Done():
		return
	}
	select {
	case <-time.After(grace):
	case <-ctx.Done():
	}
}

// answers yields each retrieval of the call in order, with an answer for each server.
func (o outcome) answers(yield func(*pirfast.Retrieval, [][]byte) bool) {
	for _, e := range o.exchanges {
		for i, retrieval := range e.retrievals {
			answers := slices.Clone(e.replies) // a missing reply, or one of the wrong length, applies to every key
			for server, reply := range e.replies {
				if len(reply) > 0 {
					answers[server] = reply[i*o.answerSize:][:o.answerSize]
				}
			}
			if !yield(retrieval, answers) {
				return
			}
		}
	}
}
