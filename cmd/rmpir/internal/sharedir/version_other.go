//go:build !unix

package sharedir

import "time"

// readStatusTime returns zero. Windows does not need a ctime, since it lets nobody overwrite a mapped share.
func readStatusTime(string) (time.Time, error) { return time.Time{}, nil }
