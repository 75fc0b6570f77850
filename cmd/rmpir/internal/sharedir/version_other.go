//go:build !unix

package sharedir

import "time"

// readStatusTime has nothing to tell. Windows lets nobody overwrite a share that is mapped.
func readStatusTime(string) (time.Time, error) { return time.Time{}, nil }
