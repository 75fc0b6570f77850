package table

import (
	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/calllimit"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// A Call is the cost of looking up several keys together.
type Call struct {
	Keys     int
	Up, Down int64 // bytes, over all servers
}

// CallOf returns the cost of a call with that many keys, or with as many of them as one call can hold.
func CallOf(shape layout.Shape, keys int) Call {
	keys = min(max(keys, 1), calllimit.MaxKeys(shape))
	plan := PlanOf(shape, keys)
	servers := int64(shape.Servers)
	return Call{Keys: keys, Up: servers * plan.Up, Down: servers * plan.Down}
}

// PlanOf returns the plan that pirhttp's client follows, for no more keys than one call can hold.
func PlanOf(shape layout.Shape, keys int) buckets.Plan {
	switch {
	case keys == 1:
		return buckets.WithoutBuckets(shape, 1)
	case keys > calllimit.MaxOrdinaryKeys(shape): // a query for each key would not fit in memory
		plan, _ := buckets.WithBuckets(shape, keys)
		return plan
	}
	return buckets.Choose(shape, keys)
}

// Bytes returns all that the call moves.
func (c Call) Bytes() int64 { return c.Up + c.Down }
