//go:build unix

package sharedir

import (
	"io/fs"
	"time"

	"golang.org/x/sys/unix"
)

// readStatusTime returns a file's ctime. It makes its own stat call, because in the result of os.Stat that
// field has a different name on each system.
func readStatusTime(path string) (time.Time, error) {
	var status unix.Stat_t
	if err := unix.Stat(path, &status); err != nil {
		return time.Time{}, &fs.PathError{Op: "stat", Path: path, Err: err}
	}
	return time.Unix(status.Ctim.Unix()), nil
}
