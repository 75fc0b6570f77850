// Package checkup finds the state of each of a database's servers, from lookups of random keys.
package checkup

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rmpir/rmpir/internal/probe"
	"github.com/rmpir/rmpir/internal/scheme/calllimit"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

const (
	// neededLookups is how many of a server's answers must be verified before it is called sound. Each query
	// selects a bad row with a chance of 1/2, so all of them miss it with a chance of 2^-30 < 10^-9.
	neededLookups = 30

	// maxExtraLookups limits the random number of further lookups, which keep the count from marking a check.
	maxExtraLookups = 30

	// maxParallel lookups share each wait for a hung server. More would inflate the latencies.
	maxParallel = 6
)

// Run checks the servers of a client that does not have KeepAlive. timeout applies to each lookup.
// Faulty servers are a result and not an error.
func Run(ctx context.Context, client *pirhttp.Client, m *pirfast.Manifest, timeout time.Duration) (Result, error) {
	shape := layout.ShapeOf(m)
	c := checker{client: client, timeout: timeout, tally: newTally(shape)}
	keys := randomKeys(m, neededLookups+rand.IntN(maxExtraLookups+1))
	fitInMemory := max(calllimit.MaxOrdinaryKeys(shape), 1)

	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var workers sync.WaitGroup
	for range min(maxParallel, fitInMemory) {
		workers.Go(func() {
			for key := range keys {
				if err := c.lookUp(ctx, key); err != nil {
					stop(err)
					return
				}
			}
		})
	}
	workers.Wait()
	if err := context.Cause(ctx); err != nil {
		return Result{}, err
	}
	return c.tally.result(), nil
}

// randomKeys returns a closed channel of keys. Those for a table are almost surely absent, which costs
// and verifies the same as a key that is present.
func randomKeys(m *pirfast.Manifest, count int) <-chan string {
	names := m.Names()
	keys := make(chan string, count)
	defer close(keys)
	for range count {
		switch {
		case m.IsTable():
			keys <- strconv.FormatUint(rand.Uint64(), 16)
		case names != nil:
			keys <- names[rand.IntN(len(names))]
		default:
			keys <- strconv.Itoa(rand.IntN(m.Records()))
		}
	}
	return keys
}

type checker struct {
	client  *pirhttp.Client
	timeout time.Duration
	tally   *tally
}

// lookUp makes one lookup, and adds it to the tally.
//
// When more servers hang than the scheme expects, a lookup lasts its whole timeout. Later lookups still
// ask those servers, but wait only for the others. So the check pays for that timeout once, and yet
// collects enough answers from the rest.
func (c *checker) lookUp(ctx context.Context, key string) error {
	hung := c.tally.hungServers()
	if !slices.Contains(hung, false) {
		return nil
	}
	var awaited atomic.Int32
	for _, isHung := range hung {
		if !isHung {
			awaited.Add(1)
		}
	}

	timed, release := context.WithTimeout(ctx, c.timeout)
	defer release()
	waiting, stopWaiting := context.WithCancelCause(timed)
	defer stopWaiting(nil)

	l := lookup{replies: make([]*probe.Reply, len(hung))}
	var timedOut atomic.Bool
	observe := func(reply probe.Reply) {
		l.replies[reply.Server] = &reply
		if reply.Late && timed.Err() != nil {
			timedOut.Store(true)
		}
		if !hung[reply.Server] && awaited.Add(-1) == 0 && slices.Contains(hung, true) {
			stopWaiting(context.DeadlineExceeded)
		}
	}
	_, report, err := c.client.Lookup(probe.WithObserver(earlyDeadline{waiting}, observe), key)
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case slices.Contains(l.replies, nil) && errors.Is(err, context.DeadlineExceeded):
		return nil // the time ran out before anything was sent, which says nothing of the servers
	case err != nil && !errors.Is(err, pirfast.ErrTooManyFaults):
		return err
	}
	l.excluded = report.Lying
	l.decoded = err == nil
	l.unidentified = report.Unidentified
	l.timedOut = timedOut.Load()
	c.tally.add(l)
	return nil
}

// An earlyDeadline is a context that has reached its deadline if it was cancelled with that cause. A client
// decodes the answers that it has at a deadline, but drops them when it is cancelled.
type earlyDeadline struct{ context.Context }

func (c earlyDeadline) Err() error {
	if context.Cause(c.Context) == context.DeadlineExceeded {
		return context.DeadlineExceeded
	}
	return c.Context.Err()
}
