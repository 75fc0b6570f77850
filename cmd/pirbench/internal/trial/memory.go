package trial

import (
	"fmt"

	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/internal/memory"
)

// checkMemory returns an error if need is more bytes than this machine or container has free.
// The error uses what to name the thing that needs them.
func checkMemory(what string, need float64) error {
	free := float64(memory.Available())
	if need > free {
		return fmt.Errorf("%s would need %s of memory, and %s is available", what, units.Bytes(need), units.Bytes(free))
	}
	return nil
}
