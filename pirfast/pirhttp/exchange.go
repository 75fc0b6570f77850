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

// This file has all of a call that servers can see. It counts answers, and never looks into one.
//
// An exchange is one request to every server, for as many keys as a request holds.
// Each server takes its requests one after another, at its own pace:
//
//	server 0  |--first--|--second--|--third--|
//	server 1  |---first---|---second---|---third---|
//	server 2  |------first: hung--------|------third: hung-------|
//	                      |--- Grace ---|          |--- Grace ---| hang up, and only then decode
//
// So a server that hangs holds up no other. Once it has been late, it skips each exchange
// that has enough answers without it, and so it never falls more than one Grace behind.
type exchange struct {
	retrievals []*pirfast.Retrieval
	replies    [][]byte // by server: its answers back to back, nil if silent, empty if of the wrong length

	awaited atomic.Int32  // how many more servers must answer before Grace begins
	enough  chan struct{} // closed once they have
}

// An outcome is what a call has from the servers, once it has hung up.
type outcome struct {
	exchanges  []*exchange
	answerSize int
	causes     map[int]error // for each server that missed an exchange, why it first did
	ended      error         // the context's error at the hang-up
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

	// The route goes by the call and not by the request, so that an old server
	// takes either all of a call or none, whatever the size of a query.
	path := answersPath
	if len(retrievals) == 1 {
		path = answerPath
	}

	lines := make([]line, m.Servers())
	causes := make([]error, m.Servers())
	var all sync.WaitGroup
	for server := range lines {
		lines[server] = line{roots: c.options.RootCAs, conn: c.pool.take(server)}
		all.Go(func() { causes[server] = c.askServer(ctx, &lines[server], server, path, result.exchanges) })
	}
	all.Wait()

	for server, line := range lines {
		if line.conn != nil {
			c.pool.put(server, line.conn)
		}
		if causes[server] != nil {
			result.causes[server] = causes[server]
		}
	}
	result.ended = ctx.Err()
	return result
}

// askServer sends one server its request of each exchange, and returns the first failure.
func (c *Client) askServer(ctx context.Context, l *line, server int, path string, exchanges []*exchange) (cause error) {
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

// ask gives a server until grace after enough others have answered, or if they
// already have, grace from now.
func (e *exchange) ask(ctx context.Context, l *line, r *request, grace time.Duration) error {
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
			answers := slices.Clone(e.replies) // silence and a wrong length hold for every key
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
