package trial

import (
	"fmt"
	"slices"

	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/calllimit"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/table"
	"github.com/rmpir/rmpir/pirfast"
)

// A call looks up many keys together, as pirhttp's client does, but without a network.
type call struct {
	*retriever
	plan buckets.Plan
	keys []string
	want [][]byte // nil for a key that is absent

	// Each query has an element in one of these, according to the plan.
	bucketed []*pirfast.Bucketed
	ordinary []*pirfast.Retrieval

	queries, answers [][][]byte // by server, and then by query
}

// callBytes estimates the memory that a call needs.
func callBytes(shape layout.Shape, keys int) float64 {
	const bookkeepingBytes = 128 // for each key and server
	c := table.CallOf(shape, keys)
	traffic := float64(calllimit.HeldBytes(shape, calllimit.PlanOf(shape, c.Keys)))
	perKey := float64(shape.Symbol + shape.Servers*bookkeepingBytes)
	return 2 * (traffic + float64(c.Keys)*perKey) // timing repeats each step, which leaves garbage
}

// runCall verifies and times one call with that many keys, or with as many as a call can hold.
func (r *retriever) runCall(keys int) (*CallResult, error) {
	shape := layout.ShapeOf(r.manifest)
	keys = table.CallOf(shape, keys).Keys
	c := call{retriever: r, plan: calllimit.PlanOf(shape, keys)}
	c.keys, c.want = r.pickMany(keys)
	result := &CallResult{Keys: keys, Bucketed: c.plan.Bucketed}

	var err error
	result.QuerySeconds = timeSteady(func() { err = c.query() }, 1)
	if err != nil {
		return nil, err
	}
	result.Queries = len(c.queries[0])

	c.answers = make([][][]byte, len(r.shares))
	for server := range r.shares {
		c.answers[server], err = c.answer(server)
		if err != nil {
			return nil, err
		}
		result.UploadBytes += totalBytes(c.queries[server])
		result.DownloadBytes += totalBytes(c.answers[server])
	}
	server := 0
	result.AnswerSeconds = timeSteady(func() {
		c.answer(server)
		server = (server + 1) % len(r.shares)
	}, 1)

	received := make([][][]byte, result.Queries) // by query, and then by server
	for query := range received {
		for _, answers := range c.answers {
			received[query] = append(received[query], answers[query])
		}
		r.addFaults(received[query])
	}
	result.DecodeSeconds = timeSteady(func() { result.Verified, result.Caught, err = c.decode(received) }, 1)
	return result, err
}

func (c *call) query() error {
	c.bucketed, c.ordinary = nil, nil
	c.queries = make([][][]byte, len(c.shares))
	for keys := range slices.Chunk(c.keys, c.plan.KeysEach) {
		var queries [][]byte
		if c.plan.Bucketed {
			bucketed, err := c.client.QueryBuckets(keys...)
			if err != nil {
				return err
			}
			c.bucketed = append(c.bucketed, bucketed)
			queries = bucketed.Queries()
		} else {
			retrieval, err := c.client.QueryKey(keys[0])
			if err != nil {
				return err
			}
			c.ordinary = append(c.ordinary, retrieval)
			queries = retrieval.Queries()
		}
		for server, query := range queries {
			c.queries[server] = append(c.queries[server], query)
		}
	}
	return nil
}

func (c *call) answer(server int) (answers [][]byte, err error) {
	if !c.plan.Bucketed {
		return c.shares[server].AnswerBatch(c.queries[server])
	}
	for _, query := range c.queries[server] {
		answer, err := c.shares[server].AnswerBuckets(query)
		if err != nil {
			return nil, err
		}
		answers = append(answers, answer)
	}
	return answers, nil
}

// decode counts the keys that gave the right result, and those that named exactly the faulty servers.
func (c *call) decode(received [][][]byte) (verified, caught int, err error) {
	for i, key := range c.keys {
		query := i / c.plan.KeysEach
		answers := received[query]
		var retrieval *pirfast.Retrieval
		if c.plan.Bucketed {
			retrieval, answers = c.bucketed[query].Key(i%c.plan.KeysEach, answers)
		} else {
			retrieval = c.ordinary[query]
		}
		right, named, err := c.check(retrieval, answers, c.want[i])
		if err != nil {
			return 0, 0, fmt.Errorf("retrieving %s: %w", key, err)
		}
		if right {
			verified++
		}
		if named {
			caught++
		}
	}
	// A client also decodes the buckets that hold no key, to expose a server that lied only there.
	for query, bucketed := range c.bucketed {
		for retrieval, answers := range bucketed.Unused(received[query]) {
			retrieval.Decode(answers)
		}
	}
	return verified, caught, nil
}

func totalBytes(messages [][]byte) (n int64) {
	for _, message := range messages {
		n += int64(len(message))
	}
	return n
}
