// Package calllimit says how many keys fit in one call. The HTTP client enforces
// the limit, and the command uses it to stop reading a list that is too long.
package calllimit

import "github.com/rmpir/rmpir/internal/scheme/layout"

// MaxBytes limits the queries and answers of a call, which holds them all at once.
const MaxBytes = min(1<<30, layout.MaxTraffic)

// bookkeepingBytes is the other memory that a key needs for each server: a 24-byte slice
// header for its query, and its part of the structures that track the call.
const bookkeepingBytes = 128

// A Database gives the sizes of one retrieval. *pirfast.Manifest implements it.
type Database interface {
	Servers() int
	QuerySize() int
	AnswerSize() int
}

// MaxKeys returns how many keys one call may have, which is at least one. points is 2^m. A
// retrieval computes a query for every point, even one that has no server.
func MaxKeys(d Database, points int) int {
	queries := int64(points) * int64(d.QuerySize())
	answers := int64(d.Servers()) * int64(d.AnswerSize()+bookkeepingBytes)
	return int(max(MaxBytes/(queries+answers), 1))
}
