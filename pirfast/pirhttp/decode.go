package pirhttp

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/rmpir/rmpir/internal/scheme/calllimit"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/internal/liars"
)

// ErrStale means that some servers hold another database, and that too few of the others answered for
// decoding to succeed. The client decides this from the HTTP statuses alone and never from what the
// answers contain, so it is safe to act on: get the current manifest from its publisher, and never from a
// server. An error that matches ErrStale also matches [pirfast.ErrTooManyFaults].
var ErrStale = errors.New("pirhttp: some servers hold another edition of the database")

// decodeAll decodes the keys in order, and stops at the first that fails.
func (c *Client) decodeAll(ctx context.Context, result outcome) ([][]byte, Report, error) {
	if errors.Is(ctx.Err(), context.Canceled) {
		return nil, Report{}, ctx.Err()
	}
	report := Report{Causes: result.causes}
	report.Silent = slices.Sorted(maps.Keys(result.causes))
	if stale := countStatuses(result.causes, statusError.isOtherDatabase); stale > 0 && !c.enoughAnswered(result) {
		return nil, report, fmt.Errorf("%w: %d of %d said so, and %d more failed in other ways (%w)",
			ErrStale, stale, c.manifest.Servers(), len(result.causes)-stale, pirfast.ErrTooManyFaults)
	}

	searching, release := searchContext(ctx)
	defer release()
	decoder := keyDecoder{client: c, searching: searching}
	var values [][]byte
	for retrieval, answers := range result.answers {
		key := decoder.decode(retrieval, answers, report.Lying)
		if errors.Is(ctx.Err(), context.Canceled) {
			return nil, Report{}, ctx.Err()
		}
		report.note(key)
		if key.err != nil {
			return nil, report, c.explain(key.err, result)
		}
		values = append(values, key.value)
	}
	for retrieval, answers := range result.unusedAnswers {
		bucket := decoder.decode(retrieval, answers, report.Lying)
		if errors.Is(ctx.Err(), context.Canceled) {
			return nil, Report{}, ctx.Err()
		}
		report.note(bucket) // no value depends on this bucket, so its failure fails nothing
	}
	return values, report, nil
}

func (r *Report) note(key decodedKey) {
	r.Lying = union(r.Lying, key.lying)
	r.Unidentified = r.Unidentified || key.unidentified
}

// enoughAnswered reports whether every exchange could be decoded if its answers were true.
func (c *Client) enoughAnswered(result outcome) bool {
	shape := layout.ShapeOf(c.manifest)
	for _, p := range result.portions {
		var silent []int
		for server, reply := range p.replies {
			if reply == nil {
				silent = append(silent, server)
			}
		}
		if !liars.Recoverable(shape, silent) {
			return false
		}
	}
	return true
}

// explain adds likely causes to a decoding failure: servers that are too old, or a context that ended.
func (c *Client) explain(failure error, o outcome) error {
	if old := countStatuses(o.causes, statusError.isTooOld); old > 0 {
		advice := "look up one key at a time"
		if countStatuses(o.causes, statusError.lacksBuckets) > 0 {
			advice = fmt.Sprintf("split the list into calls of at most %d keys", calllimit.MaxOrdinaryKeys(layout.ShapeOf(c.manifest)))
		}
		failure = fmt.Errorf("%w; %d of the servers are too old to take this many keys in one call: have them upgraded, or %s", failure, old, advice)
	}
	if o.ended != nil {
		failure = fmt.Errorf("%w (%w)", failure, o.ended)
	}
	return failure
}

// union adds more servers to an ascending list.
func union(servers, more []int) []int {
	servers = append(servers, more...)
	slices.Sort(servers)
	return slices.Compact(servers)
}
