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

// Write replaces the file at path as a [Replacement] does. What cannot be
// replaced is written directly: a device, a pipe, or an open stream such as
// /dev/stdout, even if that leads to a file.
func Write(path string, content []byte) error {
	if err := write(path, content); err != nil {
		return cannotWrite(path, err)
	}
	return nil
}

func cannotWrite(path string, err error) error {
	return fmt.Errorf("cannot write %q: %w", path, withoutPath(err))
}

func write(path string, content []byte) (err error) {
	target, err := Resolve(path)
	if err != nil {
		return err
	}
	stream, err := openDirectly(target)
	if err != nil {
		return err
	}
	if stream != nil {
		defer stream.Close()
		if _, err := stream.Write(content); err != nil {
			return err
		}
		return stream.Close()
	}

	r, err := Replace(target, nil)
	if err != nil {
		return err
	}
	defer r.Discard(&err)
	if _, err := r.File.Write(content); err != nil {
		return err
	}
	if err := r.Finish(); err != nil {
		return err
	}
	return r.Commit()
}

// openDirectly opens a resolved path that cannot be replaced. It returns nil for any other.
func openDirectly(target string) (*os.File, error) {
	if isDescriptor(target) {
		return openDescriptor(target)
	}
	if info, err := os.Stat(target); err == nil && !info.Mode().IsRegular() {
		return os.OpenFile(target, os.O_WRONLY, 0)
	}
	return nil, nil
}

// CheckTarget refuses a path that Write could not use, so that no long work is wasted.
func CheckTarget(path string) error {
	if err := checkTarget(path); err != nil {
		return cannotWrite(path, err)
	}
	return nil
}

func checkTarget(path string) error {
	target, err := Resolve(path)
	if err != nil {
		return err
	}
	if isDescriptor(target) {
		// A number that is free now could be one of our own connections by the time of Write.
		return checkDescriptor(target)
	}
	info, err := os.Stat(target)
	if err == nil && info.IsDir() {
		return errors.New("it is a directory")
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
