package shards

import (
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A Code is a Reed–Muller code with the plans for its shards. It is safe for concurrent use.
type Code struct {
	*rm.Code
	plans  plans
	coders scratch.Pool[Coder] // for the calls on bytes
}

// NewCode makes no plan until one is needed.
func NewCode(c *rm.Code) *Code { return &Code{Code: c} }
