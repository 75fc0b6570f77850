//go:build unix

package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// failSyncs makes every sync of a directory, or else of a file, fail.
func failSyncs(t *testing.T, ofDirs bool, cause error) {
	t.Cleanup(func() { syncFile = (*os.File).Sync })
	syncFile = func(f *os.File) error {
		if info, _ := f.Stat(); info.IsDir() == ofDirs {
			return &fs.PathError{Op: "sync", Path: f.Name(), Err: cause}
		}
		return nil
	}
}

func TestADirectoryThatFailsToSync(t *testing.T) {
	for cause, isError := range map[error]bool{syscall.EIO: true, syscall.ENOSPC: true, syscall.EINVAL: false, syscall.ENOTSUP: false} {
		path := oldFile(t)
		failSyncs(t, true, cause)
		err := Write(path, []byte("new"))
		if isError && !(errors.Is(err, cause) && errors.Is(err, ErrNotDurable)) || !isError && err != nil {
			t.Errorf("%v gave %v", cause, err)
		}
		expectContent(t, path, "new")
	}
	if err := SyncDir(filepath.Join(t.TempDir(), "absent")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a directory that cannot be opened gave %v", err)
	}
}

func TestAFileThatFailsToSyncChangesNothing(t *testing.T) {
	path := oldFile(t)
	failSyncs(t, false, syscall.EIO)
	if err := Write(path, []byte("new")); !errors.Is(err, syscall.EIO) || errors.Is(err, ErrNotDurable) {
		t.Errorf("got %v", err)
	}
	expectContent(t, path, "old")
}

func TestWhatCannotBeRemovedIsNamed(t *testing.T) {
	stuck := t.TempDir() + "/." // not even root can remove this name
	failure := errors.New("the disk is full")
	for _, before := range []error{nil, failure} {
		err := before
		CleanUp(filepath.Join(t.TempDir(), "absent"), &err)
		CleanUp(oldFile(t), &err)
		if err != before {
			t.Errorf("%v became %v", before, err)
		}
		CleanUp(stuck, &err)
		if !strings.Contains(fmt.Sprint(err), stuck+`" is left behind`) || before != nil && !errors.Is(err, before) {
			t.Errorf("%v became %v", before, err)
		}
	}
}
