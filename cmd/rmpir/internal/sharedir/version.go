package sharedir

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// A version is what the file system says of a file at one moment.
type version struct {
	fs.FileInfo
	// statusTime is Unix's ctime. Every write moves it, even one by cp -p, which puts
	// the time of modification back. A rename, a new link and a chmod move it too.
	statusTime time.Time
}

func statVersion(path string) (version, error) {
	info, err := os.Stat(path)
	if err != nil {
		return version{}, err
	}
	os.SameFile(info, info) // Windows looks up a file's identity only when it is first asked
	statusTime, err := readStatusTime(path)
	return version{info, statusTime}, err
}

func (v version) isSameFile(other version) bool { return os.SameFile(v.FileInfo, other.FileInfo) }

// looksLike compares identity, size and modification time. It stays true after a rename or a chmod, but
// also after a write that restores the modification time.
func (v version) looksLike(other version) bool {
	return v.isSameFile(other) && v.Size() == other.Size() && v.ModTime().Equal(other.ModTime())
}

func (v version) isUnchanged(now version) bool {
	return v.looksLike(now) && v.statusTime.Equal(now.statusTime)
}

// clockTick is the coarsest resolution of file times on any file system, which is FAT's.
const clockTick = 2 * time.Second

// mayChangeUnseen reports whether a write at this moment could leave the file's times as they are.
func (v version) mayChangeUnseen(now time.Time) bool {
	return min(now.Sub(v.ModTime()).Abs(), now.Sub(v.statusTime).Abs()) < clockTick
}

// list returns the regular files by path, and follows links. A directory that has gone has none.
// A file whose status cannot be read is not taken to have gone: it keeps the version that it had.
func (d *Directory) list() (map[string]version, error) {
	entries, err := os.ReadDir(d.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	versions := map[string]version{}
	unreadable := map[string]bool{}
	for _, entry := range entries {
		path := filepath.Join(d.path, entry.Name())
		v, err := d.stat(path)
		switch {
		case err == nil && v.Mode().IsRegular():
			versions[path] = v
		case err != nil && !errors.Is(err, fs.ErrNotExist):
			unreadable[path] = true
			if !d.unreadableFiles[path] {
				d.log.Warn("cannot look for changes to a file", "error", err)
			}
			if f := d.files[path]; f != nil {
				versions[path] = f.version
			}
		}
	}
	d.unreadableFiles = unreadable
	return versions, nil
}
