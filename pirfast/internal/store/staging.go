package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rmpir/rmpir/internal/files/atomicfile"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// ManifestName is the name of the manifest in a database's directory.
const ManifestName = "manifest.json"

// ShareName returns the name of a server's share in that directory.
func ShareName(server int) string { return fmt.Sprintf("share-%03d.bin", server) }

// LooksLikeShare reports whether a file's name marks it as part of a database.
func LooksLikeShare(name string) bool {
	return strings.HasPrefix(name, "share-") && strings.HasSuffix(name, ".bin")
}

// A Staging is a hidden directory in which a new database is written before it takes its place.
type Staging struct {
	dir, temp  string
	newParents []string           // the directories above dir that had to be made, deepest first
	syncDir    func(string) error // a field, so that tests can stand in for a failing disk
	*StripeWriter
}

// NewStaging creates an empty staging directory inside dir, or beside dir if that does not
// exist yet.
func NewStaging(dir string) (*Staging, error) {
	dir = filepath.Clean(dir)
	parent := dir
	if isAbsent(dir) {
		if target, err := atomicfile.Resolve(dir); err == nil {
			dir = target // dir may be a link to a directory that does not exist yet
		}
		parent = filepath.Dir(dir)
	}
	s := &Staging{dir: dir, temp: atomicfile.TempName(parent), syncDir: atomicfile.SyncDir, StripeWriter: new(StripeWriter)}
	for ; parent != filepath.Dir(parent); parent = filepath.Dir(parent) {
		if _, err := os.Lstat(parent); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		s.newParents = append(s.newParents, parent)
	}
	if err := os.MkdirAll(s.temp, 0o777); err != nil {
		s.removeEmptyParents()
		return nil, err
	}
	return s, nil
}

func isAbsent(path string) bool {
	_, err := os.Stat(path)
	return errors.Is(err, fs.ErrNotExist)
}

func (s *Staging) create(name string) (*os.File, error) {
	return os.OpenFile(filepath.Join(s.temp, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// CreateShares creates an empty file for each server's share.
func (s *Staging) CreateShares(shape layout.Shape) error {
	s.StripeWriter = NewStripeWriter(shape)
	for p := range s.writers {
		file, err := s.create(ShareName(p))
		if err != nil {
			return err
		}
		s.SetFile(p, file)
	}
	return nil
}

// finishFiles completes the shares and writes the manifest, each durably.
func (s *Staging) finishFiles(m *Manifest) error {
	if err := s.WriteHeaders(m); err != nil {
		return err
	}
	for _, w := range s.writers {
		if err := atomicfile.Finish(w.file); err != nil {
			return err
		}
	}
	manifest, err := m.Marshal()
	if err != nil {
		return err
	}
	file, err := s.create(ManifestName)
	if err != nil {
		return err
	}
	defer file.Close()
	if _, err := file.Write(append(manifest, '\n')); err != nil {
		return err
	}
	return atomicfile.Finish(file)
}

// Publish moves the whole database into place and syncs it to disk. If it fails, it removes
// whatever it had already moved.
func (s *Staging) Publish(m *Manifest) error {
	if err := s.finishFiles(m); err != nil {
		return err
	}
	if err := CheckVacant(s.dir); err != nil {
		return err
	}
	if isAbsent(s.dir) {
		return s.renameWhole()
	}
	return s.moveFiles()
}

// renameWhole renames the staging directory to dir.
func (s *Staging) renameWhole() error {
	if err := s.syncDir(s.temp); err != nil {
		return err
	}
	if err := os.Rename(s.temp, s.dir); err != nil {
		return err
	}
	for _, made := range append([]string{s.dir}, s.newParents...) {
		if err := s.syncDir(filepath.Dir(made)); err != nil {
			if os.Rename(s.dir, s.temp) != nil {
				return fmt.Errorf("%w: %w", atomicfile.ErrNotDurable, err)
			}
			return err
		}
	}
	return nil
}

// moveFiles moves the files into a dir that already exists. It syncs the directory after the
// shares and before the manifest, so that even a power cut cannot leave a manifest without its
// shares.
func (s *Staging) moveFiles() (err error) {
	var moved []string
	defer func() {
		if err != nil {
			for _, path := range slices.Backward(moved) {
				atomicfile.CleanUp(path, &err)
			}
		}
	}()
	for _, names := range [][]string{s.shareNames(), {ManifestName}} {
		for _, name := range names {
			path := filepath.Join(s.dir, name)
			if err := os.Rename(filepath.Join(s.temp, name), path); err != nil {
				return err
			}
			moved = append(moved, path)
		}
		if err := s.syncDir(s.dir); err != nil {
			return err
		}
	}
	return nil
}

func (s *Staging) shareNames() (names []string) {
	for p := range s.writers {
		names = append(names, ShareName(p))
	}
	return names
}

// Discard removes whatever has not been moved into place, and adds any failure to *err. It
// removes the files by name, because listing a directory needs a file descriptor, and the
// process may have run out of them.
func (s *Staging) Discard(err *error) {
	for _, w := range s.writers {
		if w != nil {
			w.file.Close()
		}
	}
	for _, name := range append(s.shareNames(), ManifestName) {
		os.Remove(filepath.Join(s.temp, name)) // CleanUp reports any that stays
	}
	atomicfile.CleanUp(s.temp, err)
	s.removeEmptyParents()
}

// removeEmptyParents removes the directories that NewStaging created. os.Remove refuses any
// that is no longer empty.
func (s *Staging) removeEmptyParents() {
	for _, parent := range s.newParents {
		os.Remove(parent)
	}
}

// CheckVacant refuses a directory that holds any part of a database.
func CheckVacant(dir string) error {
	if dir == "" {
		return errors.New("the directory's name is empty")
	}
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if name := entry.Name(); name == ManifestName || LooksLikeShare(name) {
			return fmt.Errorf("it already holds %q: choose another directory, or remove the old database first", name)
		}
	}
	return err
}
