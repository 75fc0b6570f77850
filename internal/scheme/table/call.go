package table

import (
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
	plan := calllimit.PlanOf(shape, keys)
	servers := int64(shape.Servers)
	return Call{Keys: keys, Up: servers * plan.Up, Down: servers * plan.Down}
}

// Bytes returns all that the call moves.
func (c Call) Bytes() int64 { return c.Up + c.Down }
