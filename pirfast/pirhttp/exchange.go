package pirhttp

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rmpir/rmpir/internal/probe"
)

// This file, queue.go, group.go and routes.go hold every part of a call that the servers can observe.
// The code in them counts answers, and never looks at their content.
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
	path        string
	batch       batch
	first, keys int   // its keys, among those of the group
	partBytes   int64 // the longest answer to an ordinary request

	awaited atomic.Int32  // how many more servers must answer before Grace begins
	enough  chan struct{} // closed once they have

	mu      sync.Mutex // a call that reaches its deadline reads these while its group goes on
	replies [][]byte   // by server: its answers, nil if silent, empty if of the wrong length
	causes  []error    // by server: why its reply is nil
}

var errLate = errors.New("no answer in time")

func (c *Client) newExchange(path string, b batch, first, keys int) *exchange {
	servers := c.manifest.Servers()
	e := &exchange{
		path:      path,
		batch:     b,
		first:     first,
		keys:      keys,
		partBytes: int64(requestQueries(c.manifest)) * int64(c.manifest.AnswerSize()),
		enough:    make(chan struct{}),
		replies:   make([][]byte, servers),
		causes:    slices.Repeat([]error{errLate}, servers),
	}
	e.awaited.Store(int32(servers - c.manifest.Params().Unresponsive))
	return e
}

// askServers returns once every exchange has ended, with each connection closed or idle. If there is
// another route to fall back on, it gives up as soon as a server says that it lacks this one.
func (c *Client) askServers(g *group, exchanges []*exchange, hasFallback bool) (gaveUp bool) {
	ctx, stop := context.WithCancelCause(g.ctx)
	defer stop(nil)
	noteFailure := func(err error) {
		if status, ok := errors.AsType[statusError](err); ok && status.lacksRoute() && hasFallback {
			stop(errFallBack)
		}
	}

	links := make([]serverLink, c.manifest.Servers())
	noteSent := g.startSending(len(links))
	var all sync.WaitGroup
	for server := range links {
		links[server] = serverLink{roots: c.options.RootCAs, conn: c.pool.take(server)}
		all.Go(func() { c.askServer(ctx, &links[server], server, exchanges, sync.OnceFunc(noteSent), noteFailure) })
	}
	all.Wait()

	for server, link := range links {
		if link.conn != nil {
			c.pool.put(server, link.conn)
		}
	}
	return context.Cause(ctx) == errFallBack
}

var errFallBack = errors.New("a server lacks the route")

// askServer sends one server its request of each exchange.
func (c *Client) askServer(ctx context.Context, l *serverLink, server int, exchanges []*exchange, noteSent func(), noteFailure func(error)) {
	observe := probe.ObserverFrom(ctx)
	wasLate := false
	for _, e := range exchanges {
		if wasLate && e.hasEnough() {
			continue
		}
		r := &request{
			database:   c.manifest.ID(),
			server:     server,
			baseURL:    c.baseURLs[server],
			path:       e.path,
			queries:    e.batch.body(server),
			answerSize: e.batch.AnswerSize(),
			noteSent:   noteSent,
		}
		start := time.Now()
		answers, err := e.ask(ctx, l, r, c.options.Grace)
		if observe != nil {
			observe(probe.Reply{
				Server:      server,
				Latency:     time.Since(start),
				WrongLength: err == nil && len(answers) == 0,
				Err:         err,
				Status:      statusOf(err),
				Late:        err == errLate,
			})
			if err != nil {
				// Silence can use up the code's redundancy, and a table's wanted block does not depend on
				// every answer. An obvious lie makes the decoder verify the other blocks too.
				answers = []byte{}
			}
		}
		e.record(server, answers, err)
		if err != nil {
			noteSent() // there may have been no connection to write to
			noteFailure(err)
		}
		wasLate = wasLate || err == errLate
	}
}

func (e *exchange) record(server int, answers []byte, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.replies[server] = answers
	e.causes[server] = err
	if err == nil && e.awaited.Add(-1) == 0 {
		close(e.enough)
	}
}

func (e *exchange) hasEnough() bool { return e.awaited.Load() <= 0 }

// ask sends one server its request. It gives up when grace has passed since enough other servers
// answered. If they already have, grace is counted from now.
func (e *exchange) ask(ctx context.Context, l *serverLink, r *request, grace time.Duration) ([]byte, error) {
	if ctx.Err() != nil {
		return nil, errLate
	}
	ctx, giveUp := context.WithCancel(ctx)
	defer giveUp()
	go func() {
		e.waitOutGrace(ctx, grace, &r.received)
		giveUp()
	}()

	answers, err := l.ask(ctx, r)
	if err != nil && ctx.Err() != nil {
		return nil, errLate
	}
	return answers, err
}

// waitOutGrace gives a server another grace as long as it sends partBytes during each. A bucketed
// answer can be as long as those of many ordinary requests, each of which would have had its own grace.
func (e *exchange) waitOutGrace(ctx context.Context, grace time.Duration, received *atomic.Int64) {
	select {
	case <-e.enough:
	case <-ctx.Done():
		return
	}
	before := received.Load()
	for {
		select {
		case <-time.After(grace):
		case <-ctx.Done():
			return
		}
		now := received.Load()
		if now-before < e.partBytes {
			return
		}
		before = now
	}
}
