//go:build unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// cannotSyncDirs reports whether err means that syncing a directory is unsupported, and not that it
// failed. Some file systems have no fsync for a directory, and some systems require a descriptor that is
// open for writing.
func cannotSyncDirs(err error) bool {
	return errors.Is(err, unix.EINVAL) || errors.Is(err, unix.EBADF) || errors.Is(err, errors.ErrUnsupported)
}

// keepOwner gives f the owner and group of old, or else the group alone. It reports whether it kept both.
func keepOwner(f *os.File, old fs.FileInfo) bool {
	stat, ok := old.Sys().(*syscall.Stat_t)
	if !ok {
		return false
	}
	if f.Chown(int(stat.Uid), int(stat.Gid)) == nil {
		return true
	}
	f.Chown(-1, int(stat.Gid))
	return false
}

// descriptorPath matches a resolved name of an open file. Its groups are the
// process's directory, which only Linux has, and the descriptor's number.
var descriptorPath = regexp.MustCompile(`^(?:/dev|(/proc/\d+)(?:/task/\d+)?)/fd/(\d+)$`)

func isDescriptor(target string) bool { return descriptorPath.MatchString(target) }

// ownDescriptor returns the number in a descriptor's path, and whether it is this process's.
func ownDescriptor(target string) (fd int, own bool) {
	groups := descriptorPath.FindStringSubmatch(target)
	process, number := groups[1], groups[2]
	parsed, err := strconv.ParseInt(number, 10, 32)
	if err != nil {
		return 0, false
	}
	self, _ := filepath.EvalSymlinks("/proc/self")
	return int(parsed), process == "" || process == self
}

func checkDescriptor(target string) error {
	fd, own := ownDescriptor(target)
	if !own {
		_, err := os.Stat(target)
		return err
	}
	flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
	if err != nil || flags&unix.O_ACCMODE == unix.O_RDONLY {
		return errors.New("that descriptor is not open for writing")
	}
	return nil
}

// openDescriptor opens a descriptor's path so that writing continues at its current position. Opening the
// path on Linux would start again at the beginning of the file, so it duplicates the descriptor instead.
func openDescriptor(target string) (*os.File, error) {
	if err := checkDescriptor(target); err != nil {
		return nil, err
	}
	fd, own := ownDescriptor(target)
	if !own {
		return os.OpenFile(target, os.O_WRONLY|os.O_APPEND, 0)
	}
	syscall.ForkLock.RLock() // so that no child inherits the duplicate
	defer syscall.ForkLock.RUnlock()
	duplicate, err := unix.Dup(fd)
	if err != nil {
		return nil, err
	}
	unix.CloseOnExec(duplicate)
	return os.NewFile(uintptr(duplicate), target), nil
}
