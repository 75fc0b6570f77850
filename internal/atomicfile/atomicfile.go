// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Prefix starts the name of everything that is still being written.
const Prefix = ".rmpir-partial-"

// TempName returns an unused path in dir.
func TempName(dir string) string { return filepath.Join(dir, Prefix+rand.Text()[:12]) }

// Write replaces the file at path, or the one that it links to, and keeps its
// permissions. A device or a pipe cannot be replaced, and is written directly.
func Write(path string, content []byte) error {
	if err := write(path, content); err != nil {
		if cause := errors.Unwrap(err); cause != nil {
			err = cause // without the temporary name
		}
		return fmt.Errorf("cannot write %q: %w", path, err)
	}
	return nil
}

func write(path string, content []byte) error {
	mode := fs.FileMode(0o666)
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() {
			return os.WriteFile(path, content, mode)
		}
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
		mode = info.Mode().Perm()
	}
	f, err := os.OpenFile(TempName(filepath.Dir(path)), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	defer f.Close()
	if _, err := f.Write(content); err != nil {
		return err
	}
	if err := Finish(f); err != nil {
		return err
	}
	return os.Rename(f.Name(), path)
}

// Finish makes f durable and closes it.
func Finish(f *os.File) error {
	if err := f.Sync(); err != nil {
		return err
	}
	return f.Close()
}

// SyncDir makes the renames in dir durable, on systems that allow it.
func SyncDir(dir string) {
	if f, err := os.Open(dir); err == nil {
		f.Sync()
		f.Close()
	}
}

// CheckTarget refuses a path that Write could not use, so that no long work is wasted.
func CheckTarget(path string) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("cannot write %q: it is a directory", path)
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fmt.Errorf("cannot write %q: there is no directory %q", path, filepath.Dir(path))
	}
	return nil
}
