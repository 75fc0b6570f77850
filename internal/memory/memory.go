// Package memory tells how much memory is free, so that work can be sized or refused before the system kills it.
package memory

import "math"

// unlimited stands for a limit that is not set, or that the system does not report.
const unlimited uint64 = math.MaxUint64

// Available returns the bytes that this process can take without swapping, or all that it can address if that is unknown.
func Available() int64 { return int64(min(available(), math.MaxInt)) }
