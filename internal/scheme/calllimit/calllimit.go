// Package calllimit says how many keys fit in one call, and by which plan. The HTTP client enforces
// the limit, and the command uses it to stop reading a list that is too long.
package calllimit

import (
	"sort"

	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// MaxBytes limits the queries and answers of a call, which holds them all at once.
const MaxBytes = min(1<<30, layout.MaxTraffic)

// bookkeepingBytes is the other memory that a key needs: for each server without buckets, and once with
// them. It covers slice headers, and the key's part of the structures that track the call.
const bookkeepingBytes = 128

// MaxKeys returns how many keys one call may have, which is at least one.
func MaxKeys(shape layout.Shape) int {
	return max(MaxOrdinaryKeys(shape), maxBucketedKeys(shape))
}

// MaxOrdinaryKeys is MaxKeys for a call that has a query for each key.
func MaxOrdinaryKeys(shape layout.Shape) int {
	perKey := HeldBytes(shape, buckets.WithoutBuckets(shape, 1)) + int64(shape.Servers)*bookkeepingBytes
	return int(max(MaxBytes/perKey, 1))
}

func maxBucketedKeys(shape layout.Shape) int {
	perKey := int64(shape.Symbol + bookkeepingBytes) // keys may share a bucket, but each has its own value
	return sort.Search(int(MaxBytes/perKey), func(fitting int) bool {
		keys := fitting + 1
		plan, ok := buckets.WithBuckets(shape, keys)
		return !ok || HeldBytes(shape, plan)+int64(keys)*perKey > MaxBytes
	})
}

// PlanOf returns the plan that a client follows, for no more keys than one call can hold. That is the
// plan of [buckets.Choose], unless only the other one fits in memory.
func PlanOf(shape layout.Shape, keys int) buckets.Plan {
	if keys > MaxOrdinaryKeys(shape) {
		plan, _ := buckets.WithBuckets(shape, keys)
		return plan
	}
	if plan := buckets.Choose(shape, keys); keys > 1 && HeldBytes(shape, plan) <= MaxBytes {
		return plan
	}
	return buckets.WithoutBuckets(shape, keys)
}

// HeldBytes returns the size of a call's queries and answers. The client computes a query for every
// point, even one that has no server.
func HeldBytes(shape layout.Shape, plan buckets.Plan) int64 {
	return int64(shape.Points)*plan.Up + int64(shape.Servers)*plan.Down
}
