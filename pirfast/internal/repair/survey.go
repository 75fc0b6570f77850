package repair

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// A survey records what a repair finds in a directory. A share's place is the file name that
// it should have, such as share-003.bin. A file with any other name is a stray.
type survey struct {
	dir      string
	manifest *store.Manifest
	places   []*foundFile   // by server: the file in its place
	copies   [][]*foundFile // by server: all the files that hold its share, even damaged ones
	unmaps   []func() error

	unread error // the first failure to look for a share under a stray name
}

type foundFile struct {
	name    string
	info    fs.FileInfo // nil if it is missing
	stray   bool
	server  int    // whose share it holds, or noServer
	guessed bool   // the header is unreadable, so server comes from the name
	damage  string // what is wrong with its content, if anything
	rows    []byte // nil if they are of no use
}

const noServer = -1

// doubt ranks the copies of a share. The most trustworthy copy has the lowest number.
func (f *foundFile) doubt() int {
	switch {
	case f.guessed:
		return 3
	case f.damage != "":
		return 2
	case f.name != store.ShareName(f.server):
		return 1
	}
	return 0
}

func (s *survey) path(name string) string { return filepath.Join(s.dir, name) }

func (s *survey) unmapAll() {
	for _, unmap := range s.unmaps {
		unmap()
	}
	s.unmaps = nil
}

// inspectAll inspects every file. It fails if a place holds a file that must not be replaced.
func (s *survey) inspectAll() error {
	s.copies = make([][]*foundFile, s.manifest.Shape.Servers)
	for p := range s.copies {
		f := &foundFile{name: store.ShareName(p), server: p}
		err := s.inspect(f)
		if errors.Is(err, fs.ErrNotExist) {
			f.damage = "is missing"
		} else if err != nil {
			return err
		}
		s.places = append(s.places, f)
	}

	// Strays are seldom needed, so failing to read them does not stop a repair.
	entries, err := os.ReadDir(s.dir)
	s.unread = err
	for _, entry := range entries {
		if s.isStray(entry.Name()) {
			err := s.inspect(&foundFile{name: entry.Name(), stray: true, server: noServer}) // most strays are not shares
			if s.unread == nil && store.LooksLikeShare(entry.Name()) {
				s.unread = err
			}
		}
	}
	return nil
}

// isStray is false for a place, and for a file that a place links to.
func (s *survey) isStray(name string) bool {
	info, err := os.Stat(s.path(name))
	if err != nil {
		return !errors.Is(err, fs.ErrNotExist)
	}
	return !slices.ContainsFunc(s.places, func(f *foundFile) bool { return f.info != nil && os.SameFile(f.info, info) })
}

// inspect fills in f, and adds it to the copies if its rows may be of use.
func (s *survey) inspect(f *foundFile) (err error) {
	path := s.path(f.name)
	f.info, err = os.Stat(path)
	if err != nil {
		return err
	}
	content, unmap, err := store.MapFile(path)
	if err != nil {
		return err
	}
	if err := s.identify(f, content); err != nil {
		unmap()
		return fmt.Errorf("%q %w", path, err)
	}
	if f.server == noServer || int64(len(content)) != store.HeaderBytes+s.manifest.Shape.ShareBytes() {
		return unmap()
	}
	f.rows = content[store.HeaderBytes:]
	s.copies[f.server] = append(s.copies[f.server], f)
	s.unmaps = append(s.unmaps, unmap)
	return nil
}

// identify determines which server's share a file holds, and whether it is damaged. It fails
// if the file has a newer format.
func (s *survey) identify(f *foundFile, content []byte) error {
	h, _, err := store.ParseHeader(content)
	switch {
	case errors.As(err, new(store.NewerError)):
		return err
	case err != nil:
		f.guessed = true
		f.damage = err.Error()
	case h.Database != s.manifest.ID || h.Shape != s.manifest.Shape:
		f.server = noServer
		f.damage = "belongs to another database"
	default:
		f.server = h.Server
		if _, err := store.ParseShare(content); err != nil {
			f.damage = err.Error()
		}
	}
	return nil
}

func (s *survey) serversFound() (count int) {
	for _, copies := range s.copies {
		if len(copies) > 0 {
			count++
		}
	}
	return count
}

// problem says what is wrong with the file in a server's place, if anything.
func (s *survey) problem(server int) string {
	f := s.places[server]
	if f.server != server && f.server != noServer {
		return fmt.Sprintf("is the share of server %d", f.server)
	}
	return f.damage
}

// badServers returns the servers whose places must be rewritten, in ascending order.
func (s *survey) badServers() (servers []int) {
	for p := range s.places {
		if s.problem(p) != "" {
			servers = append(servers, p)
		}
	}
	return servers
}

// soundCopy returns a file that holds a server's share undamaged, or nil.
func (s *survey) soundCopy(server int) *foundFile {
	for _, f := range s.copies[server] {
		if f.damage == "" {
			return f
		}
	}
	return nil
}
