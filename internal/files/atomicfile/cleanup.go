package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// CleanUp removes a file or directory that was only needed while writing, if it
// is still there. If it cannot, it adds to *err what is left behind and why.
// A file or an empty directory needs no free descriptor; a full directory needs several.
func CleanUp(path string, err *error) {
	cause := os.RemoveAll(path)
	if cause == nil {
		return
	}
	if _, statErr := os.Lstat(path); errors.Is(statErr, fs.ErrNotExist) {
		return // a read-only file system refuses even to remove a file that does not exist
	}
	left := fmt.Errorf("%q is left behind, and should be deleted: %w", path, withoutPath(cause))
	if *err == nil {
		*err = fmt.Errorf("everything was written, but %w", left)
	} else {
		*err = fmt.Errorf("%w; also, %w", *err, left)
	}
}

// withoutPath drops the file names from a system call's error, since they may be temporary ones.
func withoutPath(err error) error {
	switch err := err.(type) {
	case *fs.PathError:
		return err.Err
	case *os.LinkError:
		return err.Err
	}
	return err
}
