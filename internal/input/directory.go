package input

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

type entry struct {
	name string
	size int64
}

func openDirectory(path string) (*Input, error) {
	root, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil, err
	}
	in := new(Input)
	var files []entry
	// Not through fs.FS, which refuses names that are not UTF-8.
	err = filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		if !d.Type().IsRegular() {
			in.Skipped++
			return nil
		}
		info, err := d.Info()
		if err != nil {
			return err
		}
		name, err := filepath.Rel(root, path)
		files = append(files, entry{filepath.ToSlash(name), info.Size()})
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%q is empty: it holds no regular files", path)
	}

	slices.SortFunc(files, func(a, b entry) int { return strings.Compare(a.name, b.name) })
	for _, file := range files {
		in.Names, in.Bytes = append(in.Names, file.name), in.Bytes+file.size
	}
	in.Lengths = func(visit func(length, count int64)) error {
		for _, file := range files {
			visit(file.size, 1)
		}
		return nil
	}
	in.Walk = func(visit Visit) error {
		for _, file := range files {
			content := &lazyFile{path: filepath.Join(root, filepath.FromSlash(file.name)), size: file.size}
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

// A lazyFile opens when it is first read, and fails if its size has changed since it was listed.
type lazyFile struct {
	path string
	size int64
	file *os.File
}

func (l *lazyFile) Read(b []byte) (n int, err error) {
	if l.file == nil {
		if l.file, err = os.Open(l.path); err != nil {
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
