package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// A Replacement is a hidden file that will take another's place, with its mode
// and, where the system permits, its owner and group. Write to File, call Finish
// and then Commit, and defer Discard.
type Replacement struct {
	File   *os.File
	target string
	old    fs.FileInfo // nil if there is no mode to keep
}

// Replace begins a replacement for the file at path, or for the file that path links to. If there is no
// such file yet, the new one gets the mode and owner of model, unless model is nil.
func Replace(path string, model fs.FileInfo) (*Replacement, error) {
	target, err := Resolve(path)
	if err != nil {
		return nil, err
	}
	old, err := os.Stat(target)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		old = model
	case err != nil:
		return nil, err
	case !old.Mode().IsRegular() || isDescriptor(target):
		return nil, fmt.Errorf("%q is not a regular file", path)
	}

	mode := fs.FileMode(0o666)
	if old != nil {
		mode = old.Mode() & 0o600 // private until it has the right group
	}
	// Beside the target, since a rename cannot cross file systems.
	file, err := os.OpenFile(TempName(filepath.Dir(target)), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, err
	}
	return &Replacement{File: file, target: target, old: old}, nil
}

// Finish gives the file its owner and mode, makes it durable and closes it.
func (r *Replacement) Finish() error {
	if r.old != nil {
		if err := r.keepMode(); err != nil {
			return err
		}
	}
	return Finish(r.File)
}

func (r *Replacement) keepMode() error {
	// The owner comes first, since changing it clears the set-id bits.
	mode := r.old.Mode()
	if !keepOwner(r.File, r.old) {
		mode &^= fs.ModeSetuid | fs.ModeSetgid // with another owner, these bits would grant the wrong user's rights
	}
	info, err := r.File.Stat()
	if err == nil && info.Mode() == mode {
		return nil // a file system with one mode for all may refuse any Chmod
	}
	return r.File.Chmod(mode)
}

// Commit puts the finished file in its place, durably. After any error but [ErrNotDurable], nothing has changed.
func (r *Replacement) Commit() error {
	if err := os.Rename(r.File.Name(), r.target); err != nil {
		return err
	}
	if err := SyncDir(filepath.Dir(r.target)); err != nil {
		return fmt.Errorf("%w: %w", ErrNotDurable, err)
	}
	return nil
}

// Discard removes the file, unless it was committed. It reports a failure in *err, as [CleanUp] does.
func (r *Replacement) Discard(err *error) {
	r.File.Close()
	CleanUp(r.File.Name(), err)
}
