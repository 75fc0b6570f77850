package pirhttp

import (
	"time"

	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/calllimit"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
)

// A handler's queries, answers and working memory stay within 512 MiB. By default
// the collector lets the heap grow to twice what is in use, which leaves 256 MiB:
//
//	160  the queries and answers of the requests in progress
//	 32  a second copy of those in the pass under way
//	 48  what pirfast needs for a pass: partial sums, and the kernel's memory
//	 16  to spare
const (
	maxProgressBytes = 160 << 20
	maxPassBytes     = 32 << 20 // also far below AnswerBatch's limit, which is 256 MiB on 32 bits
)

const (
	// maxRequests limits the requests in progress, including those that are uploading or downloading.
	maxRequests = 4096
	// maxBucketedBytes is how much may be in progress when a bucketed request starts, including that
	// request. It leaves room for ordinary requests, which are refused where a bucketed one would wait.
	maxBucketedBytes = maxProgressBytes - maxRequestBytes
	// minRequests are admitted however large they are, so that one slow client cannot shut out all others.
	minRequests = 2

	// A pass takes maxPassRows query rows or minPassQueries queries, whichever is more. A larger pass
	// would answer hardly any more queries a second.
	maxPassRows    = 256
	minPassQueries = 64
)

// The limits of one request are part of the protocol: a client splits its keys
// by them, and a server refuses more. They let any request fit in one pass.
const (
	maxRequestRows  = 256
	maxRequestBytes = 32 << 20 // of queries and answers
)

// maxCallBytes limits the queries and answers of one call.
const maxCallBytes = calllimit.MaxBytes

// sizes holds the methods that a manifest and a share have in common.
type sizes interface {
	QuerySize() int
	AnswerSize() int
	Rounds() int
}

// bytesPerQuery returns the size of a query plus its answer. The result is at least 1, even for a share
// that is not open, so callers can divide by it.
func bytesPerQuery(s sizes) int { return max(s.QuerySize()+s.AnswerSize(), 1) }

// requestQueries returns how many queries one request may hold.
func requestQueries(s sizes) int {
	byRows := maxRequestRows / max(s.Rounds(), 1)
	byBytes := maxRequestBytes / bytesPerQuery(s)
	return max(min(byRows, byBytes), 1)
}

// passQueries returns how many queries may share a pass.
func passQueries(s sizes) int {
	byRows := max(maxPassRows/max(s.Rounds(), 1), minPassQueries)
	byBytes := maxPassBytes / bytesPerQuery(s)
	return max(min(byRows, byBytes), 1)
}

// callKeys returns how many keys one call may have.
func callKeys(m *pirfast.Manifest) int { return calllimit.MaxKeys(layout.ShapeOf(m)) }

// mergedKeys returns how many keys the calls that go together may have. They fit on any route.
func mergedKeys(m *pirfast.Manifest) int {
	return min(calllimit.MaxOrdinaryKeys(layout.ShapeOf(m)), buckets.MaxMatched)
}

// mergeWait returns how long after a group's start other calls still wait for it to end. That is a
// generous time for servers to read the data. If a group takes longer, it is probably waiting for the
// network or for a hung server, and another beside it costs little.
func mergeWait(m *pirfast.Manifest) time.Duration {
	const bytesPerNanosecond = 4
	shape := layout.ShapeOf(m)
	reading := time.Duration(shape.ShareBytes() * int64(shape.DataSymbols) / bytesPerNanosecond)
	return min(max(reading, 5*time.Millisecond), 100*time.Millisecond)
}
