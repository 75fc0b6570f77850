package pirhttp

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rmpir/rmpir/pirfast"
)

const (
	// maxSearchTime is the total search time after which a call starts no new search for liars. It does
	// not cut short a search that has begun, so a key in a list survives the same faults as it would in a
	// call of its own.
	maxSearchTime = 2 * time.Second

	// searchTimePastDeadline is how long a search may go on after the context's deadline. It is not zero,
	// because a call often spends all its time waiting for hung servers, and the answers that did arrive
	// are still worth a search. It is short, because a context that has reached its deadline cannot report
	// a later cancellation.
	searchTimePastDeadline = 250 * time.Millisecond
)

var errNoSearchTime = fmt.Errorf("%w: the call ran out of time to search for the liars", pirfast.ErrTooManyFaults)

// searchContext returns the context for a call's searches. That context ends at once if ctx is cancelled.
// If ctx reaches its deadline, or already has, it ends searchTimePastDeadline later.
func searchContext(ctx context.Context) (searching context.Context, release func()) {
	searching, cancel := context.WithCancel(context.Background())
	stop := context.AfterFunc(ctx, func() {
		if errors.Is(ctx.Err(), context.DeadlineExceeded) {
			select {
			case <-time.After(searchTimePastDeadline):
			case <-searching.Done():
			}
		}
		cancel()
	})
	return searching, func() {
		stop()
		cancel()
	}
}

// noSearch is a context that has already ended. Decoding with it skips the search for liars.
var noSearch = func() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}()

// A keyDecoder decodes the keys of one call, which share its time for searching.
type keyDecoder struct {
	client    *Client
	searching context.Context
	searched  time.Duration
}

// A decodedKey is the result of one attempt to decode a key.
type decodedKey struct {
	value        []byte // nil if the key is absent
	lying        []int
	unidentified bool
	err          error
}

// decode tries the cheapest ways to decode first, and stops at one that both gives the value and
// identifies any liars. Leaving out the servers that lied about earlier keys usually saves a search. But
// those servers may be honest this time, and decoding may then need their answers.
func (d *keyDecoder) decode(r *pirfast.Retrieval, answers [][]byte, knownLiars []int) decodedKey {
	best := d.examine(noSearch, r, answers)
	settles := func(attempt decodedKey) bool {
		if attempt.err == nil || best.err != nil { // never replace a value with an error
			best = attempt
		}
		return best.err == nil && !best.unidentified
	}
	if settles(best) {
		return best
	}
	if len(knownLiars) > 0 {
		trusted := slices.Clone(answers)
		for _, server := range knownLiars {
			trusted[server] = []byte{} // an obvious lie, which makes the decoder run all its checks
		}
		if settles(d.examine(noSearch, r, trusted)) || settles(d.search(r, trusted)) {
			return best
		}
	}
	settles(d.search(r, answers))
	return best
}

// search is examine with a search for liars, if the call has time left for one.
func (d *keyDecoder) search(r *pirfast.Retrieval, answers [][]byte) decodedKey {
	if d.searched >= maxSearchTime {
		return d.examine(noSearch, r, answers)
	}
	start := time.Now()
	key := d.examine(d.searching, r, answers)
	d.searched += time.Since(start)
	return key
}

func (d *keyDecoder) examine(ctx context.Context, r *pirfast.Retrieval, answers [][]byte) decodedKey {
	value, faults, unidentified, err := d.client.examine(r, ctx, answers)
	switch {
	case errors.Is(err, pirfast.ErrNotFound):
		err = nil
	case errors.Is(err, context.Canceled) && unidentified:
		err = errNoSearchTime
	case errors.Is(err, context.Canceled):
		err = pirfast.ErrTooManyFaults // too few answered, which no search can mend
	case err == nil && value == nil:
		value = []byte{}
	}
	return decodedKey{value: value, lying: faults.Lying, unidentified: unidentified, err: err}
}
