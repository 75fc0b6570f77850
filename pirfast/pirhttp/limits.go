package pirhttp

import (
	"github.com/rmpir/rmpir/internal/scheme/calllimit"
	"github.com/rmpir/rmpir/pirfast"
)

// A handler's queries, answers and working memory stay within 512 MiB. By default
// the collector lets the heap grow to twice what is in use, which leaves 256:
//
//	160  the queries and answers of the requests in progress
//	 32  a second copy of those in the pass under way
//	 48  what pirfast needs for a pass: partial sums, and the kernel's memory
//	 16  to spare
const (
	mostProgressBytes = 160 << 20
	mostPassBytes     = 32 << 20 // also far below AnswerBatch's limit, which is 256 MiB on 32 bits
)

const (
	// mostRequests counts uploads and downloads too.
	mostRequests = 4096
	// leastRequests, however large, keeps one slow client from shutting out all others.
	leastRequests = 2

	// A pass takes mostPassRows or leastPassQueries, whichever is more. A longer
	// one would serve hardly more queries a second.
	mostPassRows     = 256
	leastPassQueries = 64
)

// The limits of one request are part of the protocol: a client splits its keys
// by them, and a server refuses more. They let any request fit in one pass.
const (
	mostRequestRows  = 256
	mostRequestBytes = 32 << 20 // of queries and answers
)

// mostCallBytes limits the queries and answers of one call.
const mostCallBytes = calllimit.MaxBytes

// sizes is what a manifest and its shares all know.
type sizes interface {
	QuerySize() int
	AnswerSize() int
	Rounds() int
}

// bytesPerQuery counts the answer too. Even for a share that is not open it is not zero.
func bytesPerQuery(s sizes) int { return max(s.QuerySize()+s.AnswerSize(), 1) }

// requestQueries returns how many queries one request may hold.
func requestQueries(s sizes) int {
	byRows := mostRequestRows / max(s.Rounds(), 1)
	byBytes := mostRequestBytes / bytesPerQuery(s)
	return max(min(byRows, byBytes), 1)
}

// passQueries returns how many queries may share a pass.
func passQueries(s sizes) int {
	byRows := max(mostPassRows/max(s.Rounds(), 1), leastPassQueries)
	byBytes := mostPassBytes / bytesPerQuery(s)
	return max(min(byRows, byBytes), 1)
}

// callKeys returns how many keys one call may have.
func callKeys(m *pirfast.Manifest) int { return calllimit.MaxKeys(m, m.Params().Servers) }
