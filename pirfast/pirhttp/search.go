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
	// maxSearchTime is the total after which a call starts no new search for liars. A
	// search that has begun keeps its own limits, so that one key of a list survives
	// whatever it would survive alone.
	maxSearchTime = 2 * time.Second

	// searchTimePastDeadline is not zero, because a deadline often goes in waiting for hung
	// servers, and the answers that did come are still worth a search. It is short,
	// because a context that has reached its deadline cannot show a later cancellation.
	searchTimePastDeadline = 250 * time.Millisecond
)

var errNoSearchTime = fmt.Errorf("%w: the call ran out of time to search for the liars", pirfast.ErrTooManyFaults)

// searchContext ends at once if ctx is cancelled. If ctx reaches its deadline, or has
// already, it ends searchTimePastDeadline later.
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

// noSearch is a context that has ended, with which a decoding does not search.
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

// decode tries the cheap ways first, and stops at one that both gives the value and
// explains the answers. Leaving out the servers that lied about earlier keys usually saves
// a search. But they may be honest this time, and then only all the answers will do.
func (d *keyDecoder) decode(r *pirfast.Retrieval, answers [][]byte, knownLiars []int) decodedKey {
	best := d.examine(noSearch, r, answers)
	settles := func(attempt decodedKey) bool {
		if attempt.err == nil || best.err != nil { // a value is never given up for an error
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
			trusted[server] = []byte{} // a lie that shows, which makes the decoder check all that it can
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
