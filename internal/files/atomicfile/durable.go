package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// ErrNotDurable means that a file has taken its place, but its directory could not be synced.
var ErrNotDurable = errors.New("it is in place, but a crash may undo that")

// syncFile is a variable so that tests can stand in for a failing disk.
var syncFile = (*os.File).Sync

// Finish makes f durable and closes it.
func Finish(f *os.File) error {
	if err := syncFile(f); err != nil {
		return err
	}
	return f.Close()
}

// SyncDir makes the renames in dir durable. It returns nil where that is impossible: if the system cannot
// sync a directory, or if the user may write to dir but not read it.
func SyncDir(dir string) error {
	f, err := os.Open(dir)
	if errors.Is(err, fs.ErrPermission) {
		return nil
	}
	if err == nil {
		err = syncFile(f)
		f.Close() // nothing was written through it
	}
	if err == nil || f != nil && cannotSyncDirs(err) {
		return nil
	}
	return fmt.Errorf("syncing the directory %q: %w", dir, withoutPath(err))
}
