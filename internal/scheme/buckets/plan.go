package buckets

import (
	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// maxQueries limits the bucketed queries of one call. Each fails to match with a chance below 2^-46, so
// that of the whole call is below 2^-40.
const maxQueries = 32

// A Plan says how one call asks a server for its keys. It depends only on the database and on the
// number of keys.
type Plan struct {
	Bucketed bool
	Queries  int   // without buckets, there is one for each key
	KeysEach int   // the keys in each query; the last may have fewer
	Up, Down int64 // the bytes to and from one server, at most
}

// Bytes returns what the call moves to and from one server.
func (p Plan) Bytes() int64 { return p.Up + p.Down }

// Matched returns how many items a query for that many keys fetches. A small table may have fewer
// items than there are keys.
func Matched(shape layout.Shape, keys int) int { return min(keys, Items(shape)) }

// Fits reports whether one bucketed query can hold that many keys.
func Fits(shape layout.Shape, keys int) bool {
	matched := Matched(shape, keys)
	return shape.Table && matched <= MaxMatched && PerHash(matched) <= maxPerHash(shape)
}

// WithBuckets returns the plan with the fewest bucketed queries. ok is false if there is none.
func WithBuckets(shape layout.Shape, keys int) (p Plan, ok bool) {
	for queries := 1; queries <= maxQueries; queries++ {
		keysEach := rounding.CeilDiv(keys, queries)
		if !Fits(shape, keysEach) {
			continue
		}
		answerBytes := Hashes * PerHash(Matched(shape, keysEach)) * shape.Symbol
		return Plan{
			Bucketed: true,
			Queries:  queries,
			KeysEach: keysEach,
			Up:       int64(queries) * int64(QueryBytes(shape)),
			Down:     int64(queries) * int64(answerBytes),
		}, true
	}
	return Plan{}, false
}

// WithoutBuckets returns the plan that has an ordinary query for each key.
func WithoutBuckets(shape layout.Shape, keys int) Plan {
	return Plan{
		Queries:  keys,
		KeysEach: 1,
		Up:       int64(keys) * int64(shape.QueryBytes()),
		Down:     int64(keys) * int64(shape.AnswerBytes()),
	}
}

// Choose returns the plan that a client follows. It uses buckets if they take less time. It also uses
// them if they halve the traffic, as they do for a few keys on a table that was sized for many.
func Choose(shape layout.Shape, keys int) Plan {
	ordinary := WithoutBuckets(shape, keys)
	bucketed, ok := WithBuckets(shape, keys)
	if ok && (bucketed.cost(shape) < ordinary.cost(shape) || 2*bucketed.Bytes() <= ordinary.Bytes()) {
		return bucketed
	}
	return ordinary
}

// A client cannot know a server's processor. These figures are for one with GFNI and a fast network, where
// ordinary queries do best, so that choosing buckets slows no server down.
const (
	queriesPerRead   = 48  // ordinary queries that a server answers in the time of one read of its share
	selectorsPerRead = 2   // the same for a bucketed query's strings of bits
	hashingBytes     = 512 // what a server could read in the time that it hashes and lists one item
	networkSlowdown  = 32  // how many bytes a server reads from memory in the time that it sends one
)

// cost estimates a plan's time, as the bytes that a server could read from memory meanwhile.
func (p Plan) cost(shape layout.Shape) float64 {
	reads := float64(p.Queries) / queriesPerRead
	other := networkSlowdown * p.Bytes()
	if p.Bucketed {
		reads = float64(p.Queries*Copies(shape)*Hashes) / selectorsPerRead
		other += int64(p.Queries) * int64(Items(shape)) * hashingBytes
	}
	// The outer conversion forbids a fused multiply-add. A table's block size depends on this result, and every
	// platform must encode the same shares.
	return float64(reads*float64(shape.ShareBytes())) + float64(other)
}
