package pirhttp

import (
	"cmp"
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/calllimit"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
)

// send asks the servers for a group's keys on the best route. If some server says that it lacks that
// route, send hangs up on all of them, and starts again on the next.
func (c *Client) send(g *group) {
	routes := c.routesFor(g)
	for i, path := range routes {
		exchanges, err := c.makeExchanges(g, path)
		g.setExchanges(exchanges, err)
		hasFallback := i+1 < len(routes)
		if err != nil || !c.askServers(g, exchanges, hasFallback) {
			return
		}
		g.setExchanges(nil, nil)
		if c.options.KeepAlive { // otherwise a server could use this memory to link calls
			c.lacking.note(path)
		}
	}
}

// routesFor lists the routes that could take a group, the best first. They depend on the number of keys in
// the whole group, and not in each request. That way an old server takes all of a call or none of it.
func (c *Client) routesFor(g *group) (paths []string) {
	shape, keys := layout.ShapeOf(c.manifest), len(g.keys)
	switch {
	case keys == 1:
		return []string{answerPath}
	case keys > calllimit.MaxOrdinaryKeys(shape):
		return []string{bucketsPath}
	case calllimit.PlanOf(shape, keys).Bucketed:
		paths = []string{bucketsPath, answersPath}
	case g.merged && !shape.Table:
		// The oldest servers take one query in a request, and would have served these calls apart.
		paths = []string{answersPath, answerPath}
	default:
		return []string{answersPath}
	}
	if c.lacking.has(paths[0]) {
		return paths[1:]
	}
	return paths
}

// makeExchanges makes all the queries for one route, with fresh masks for each key.
func (c *Client) makeExchanges(g *group, path string) (exchanges []*exchange, err error) {
	keysEach := 1
	switch path {
	case answersPath:
		keysEach = requestQueries(c.manifest)
	case bucketsPath:
		plan, _ := buckets.WithBuckets(layout.ShapeOf(c.manifest), len(g.keys)) // routesFor has seen that there is one
		keysEach = plan.KeysEach
	}
	for first := 0; first < len(g.keys); first += keysEach {
		keys := g.keys[first:min(first+keysEach, len(g.keys))]
		var b batch
		if path == bucketsPath {
			b, err = c.queryBuckets(keys)
		} else {
			b, err = c.queryEach(g, first, keys)
		}
		if err := cmp.Or(err, g.ctx.Err()); err != nil {
			return nil, err
		}
		exchanges = append(exchanges, c.newExchange(path, b, first, len(keys)))
	}
	return exchanges, nil
}

// A batch is the queries of one exchange. Its exported methods are those of [pirfast.Bucketed].
type batch interface {
	body(server int) [][]byte
	AnswerSize() int
	Key(i int, replies [][]byte) (*pirfast.Retrieval, [][]byte)
	Unused(replies [][]byte) iter.Seq2[*pirfast.Retrieval, [][]byte]
}

type bucketedBatch struct{ *pirfast.Bucketed }

func (c *Client) queryBuckets(keys []string) (batch, error) {
	bucketed, err := c.pir.QueryBuckets(keys...)
	return bucketedBatch{bucketed}, err
}

func (b bucketedBatch) body(server int) [][]byte { return b.Queries()[server : server+1] }

// An ordinaryBatch has a query for each key, back to back. So are the answers.
type ordinaryBatch struct {
	retrievals []*pirfast.Retrieval
	answerSize int // for one key
}

func (c *Client) queryEach(g *group, first int, keys []string) (_ batch, err error) {
	b := ordinaryBatch{answerSize: c.manifest.AnswerSize()}
	for i, key := range keys {
		retrieval := g.records[first+i] // sending a server the same query again is safe
		if retrieval == nil {
			retrieval, err = c.pir.QueryKey(key)
		}
		if err := cmp.Or(err, g.ctx.Err()); err != nil {
			return nil, err
		}
		b.retrievals = append(b.retrievals, retrieval)
	}
	return b, nil
}

func (b ordinaryBatch) body(server int) (queries [][]byte) {
	for _, retrieval := range b.retrievals {
		queries = append(queries, retrieval.Queries()[server])
	}
	return queries
}

func (b ordinaryBatch) AnswerSize() int { return len(b.retrievals) * b.answerSize }

func (b ordinaryBatch) Key(i int, replies [][]byte) (*pirfast.Retrieval, [][]byte) {
	answers := slices.Clone(replies) // a missing reply, or one of the wrong length, applies to every key
	for server, reply := range replies {
		if len(reply) > 0 {
			answers[server] = reply[i*b.answerSize:][:b.answerSize]
		}
	}
	return b.retrievals[i], answers
}

func (ordinaryBatch) Unused([][]byte) iter.Seq2[*pirfast.Retrieval, [][]byte] {
	return func(func(*pirfast.Retrieval, [][]byte) bool) {}
}

// lackingTime is how long a client with KeepAlive avoids a route that a server lacks. Each attempt costs
// it all its connections, and a server may be upgraded at any time.
const lackingTime = time.Minute

// lackingRoutes remembers when a server last said that it lacks each route.
type lackingRoutes struct {
	mu    sync.Mutex
	noted map[string]time.Time
}

func (l *lackingRoutes) note(path string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.noted == nil {
		l.noted = map[string]time.Time{}
	}
	l.noted[path] = time.Now()
}

func (l *lackingRoutes) has(path string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	noted, ok := l.noted[path]
	return ok && time.Since(noted) < lackingTime
}
