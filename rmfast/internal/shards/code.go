package shards

import (
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A Code is a Reed–Muller code with the plans for its shards. It is safe for concurrent use.
type Code struct {
	*rm.Code
	plans  plans
	coders scratch.Pool[Coder] // for EncodeBytes and DecodeBytes
}

// NewCode returns the shard code for c. Its plans are made when they are first needed.
func NewCode(c *rm.Code) *Code { return &Code{Code: c} }
