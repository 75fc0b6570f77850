package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// maxLinks ends a chain of links that is changed into a loop while it is followed.
const maxLinks = 255

// Resolve follows every link in path, and returns the absolute name of the file
// that writing to it would change or create. It stops at an open descriptor,
// such as /dev/fd/1, whose link is only a description.
func Resolve(path string) (string, error) {
	// Let the system follow the links first, since it may forbid following another user's link.
	info, err := os.Stat(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	if err == nil && runtime.GOOS == "windows" && !info.Mode().IsRegular() {
		return path, nil // NUL and named pipes are in no directory
	}
	for range maxLinks {
		dir, name := filepath.Split(path)
		dir, err := realDir(dir)
		if err != nil {
			return "", err
		}
		path = filepath.Join(dir, name)
		if isDescriptor(path) {
			return path, nil
		}
		link, err := os.Readlink(path)
		if err != nil {
			if info, statErr := os.Lstat(path); statErr == nil && info.Mode()&fs.ModeSymlink != 0 {
				return "", err // or the link itself would be replaced
			}
			return path, nil // it is not a link, or does not exist yet
		}
		path = link
		if !filepath.IsAbs(link) {
			path = dir + string(filepath.Separator) + link // Join would cancel "a/.." even if a is a link
		}
	}
	return "", errors.New("it leads through too many links")
}

// realDir returns the absolute name of a directory, with no link in it.
func realDir(dir string) (string, error) {
	resolved, err := filepath.EvalSymlinks(dir + ".")
	if errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("there is no directory %q", filepath.Clean(dir))
	}
	if err != nil || filepath.IsAbs(resolved) {
		return resolved, err
	}
	if runtime.GOOS == "windows" {
		return filepath.Abs(resolved) // it knows what `\a` and `C:a` are relative to
	}
	working, err := os.Getwd()
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(working + string(filepath.Separator) + resolved)
}
