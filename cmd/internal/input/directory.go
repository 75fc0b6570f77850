package input

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

type entry struct {
	name string
	size int64
}

func openDirectory(path string, options Options) (*Input, error) {
	root, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil, err
	}
	if err := checkNames(newTree(root, options.Exclude)); err != nil {
		return nil, err
	}
	t := newTree(root, options.Exclude)
	files, err := listFiles(t, options.ParameterSet)
	if err != nil {
		return nil, err
	}
	if len(files) == 0 && len(t.used) > 0 {
		return nil, fmt.Errorf("--exclude leaves no regular files in %q", path)
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%q is empty: it holds no regular files", path)
	}

	in := new(Input)
	for _, file := range files {
		in.Names = append(in.Names, file.name)
		in.Bytes += file.size
	}
	in.Warnings = t.warnings(files)
	in.Lengths = func(visit func(length, count int64)) error {
		for _, file := range files {
			visit(file.size, 1)
		}
		return nil
	}
	in.Walk = func(visit Visit) error {
		for _, file := range files {
			content := &lazyFile{path: t.pathOf(file.name), size: file.size}
			err := visit(file.size, content)
			content.close()
			if err != nil {
				return err
			}
		}
		return nil
	}
	return in, nil
}

// checkNames refuses a directory whose names exceed the manifest's limit. It makes a walk of its own, so
// that no names are held in memory until they are known to fit.
func checkNames(t *tree) error {
	var count, total int64
	return t.walk("", func(name string, _ fs.DirEntry) error {
		count++
		total += layout.NameBytes(name)
		if err := layout.CheckNames(total); err != nil {
			return fmt.Errorf("at file number %d, %q: %w", count, t.pathOf(name), err)
		}
		return nil
	})
}

// listFiles returns the files, sorted by name. It fails at the first file that would exceed a database's
// limits.
func listFiles(t *tree, set schedule.ParameterSet) ([]entry, error) {
	var files []entry
	var total int64
	err := t.walk("", func(name string, file fs.DirEntry) error {
		info, err := file.Info()
		if err != nil {
			return err
		}
		total += info.Size()
		if err := layout.CheckSoFar(set, total, info.Size()); err != nil {
			return fmt.Errorf("at %q: %w", t.pathOf(name), err)
		}
		files = append(files, entry{name, info.Size()})
		return nil
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(files, func(a, b entry) int { return strings.Compare(a.name, b.name) })
	return files, nil
}

// A lazyFile opens when it is first read, and fails if its size has changed since it was listed.
type lazyFile struct {
	path string
	size int64
	file *os.File
}

func (l *lazyFile) Read(b []byte) (n int, err error) {
	if l.file == nil {
		l.file, err = os.Open(l.path)
		if err != nil {
			return 0, err
		}
		if info, err := l.file.Stat(); err != nil || info.Size() != l.size {
			return 0, fmt.Errorf("%q changed while the directory was being read", l.path)
		}
	}
	return l.file.Read(b)
}

func (l *lazyFile) close() {
	if l.file != nil {
		l.file.Close()
	}
}
