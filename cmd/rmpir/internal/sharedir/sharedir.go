// Package sharedir keeps a handler serving the shares that are in a directory.
//
// It tracks files and open shares separately. A file is verified whenever anything about it changes, and
// is called sound if it passes. A share is served until a sound share takes its place, or until the
// directory has neither its file nor a file that was meant to replace it.
package sharedir

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

// A Directory watches the files of one directory. It is safe for concurrent use.
type Directory struct {
	path     string
	editions *pirhttp.Editions
	log      *slog.Logger

	// Tests replace these.
	stat func(path string) (version, error)
	open func(path string) (*pirfast.Share, error)
	now  func() time.Time

	reading, closing sync.WaitGroup

	mu       sync.Mutex
	files    map[string]*file        // by path
	served   map[string]*servedShare // by database
	barred   []origin                // the files that have faulted, even those that have gone, since they may return
	lookedAt time.Time

	// These record what the last Refresh could not read, so that each failure is logged only once.
	unreadable      bool
	unreadableFiles map[string]bool
}

// A file is one version of a file in the directory. Any change makes a new one.
//
//	verifying ─┬─> sound ─────> verifying, if its database needs a share again
//	           └─> rejected ──> verifying, if the error may be temporary
type file struct {
	path    string
	version version
	state   state
	header  []byte // once it has been read

	// These are set for a sound file.
	database string
	server   int

	// These are set for a rejected file.
	err     error
	retryAt time.Time
	logged  bool // the rejection has been logged, for this version of the file or an earlier one
}

type state int

const (
	verifying state = iota
	sound           // verified; it is served unless its database is already served from another file
	rejected
)

// Open serves the shares that are there now, the oldest first. Two different shares of
// one database are an error.
func Open(path string, editions *pirhttp.Editions, log *slog.Logger) (*Directory, error) {
	d := &Directory{
		path: path, editions: editions, log: log,
		stat: statVersion, open: pirfast.OpenShare, now: time.Now,
		files: map[string]*file{}, served: map[string]*servedShare{},
	}
	if err := d.serveFirstFiles(); err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

func (d *Directory) serveFirstFiles() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	versions, err := d.list()
	if err != nil {
		return err
	}
	byAge := func(a, b string) int {
		return cmp.Or(versions[a].ModTime().Compare(versions[b].ModTime()), cmp.Compare(a, b))
	}
	for _, path := range slices.SortedFunc(maps.Keys(versions), byAge) {
		f := &file{path: path, version: versions[path]}
		d.files[path] = f
		if err := d.settle(f, d.verify(path, f.version)); err != nil {
			return err
		}
	}
	return nil
}

// Refresh looks for changes. It does not wait for files to be verified.
func (d *Directory) Refresh() {
	d.mu.Lock()
	defer d.mu.Unlock()

	// The failures are collected before the listing, so that it shows any write that caused one.
	var failed []*servedShare
	for _, s := range d.served {
		if s.Err() != nil {
			failed = append(failed, s)
		}
	}
	versions, err := d.list()
	d.noteWrites(versions)
	for _, s := range failed {
		d.noteFault(s)
	}
	if err != nil && !d.unreadable {
		d.log.Error("cannot look for changes", "error", err)
	}
	d.unreadable = err != nil
	if err != nil {
		return
	}

	d.lookedAt = d.now()
	d.updateFiles(versions)
	for _, f := range d.files {
		if d.needsAnotherTry(f) {
			d.startVerifying(f)
		}
	}
	d.retireRemoved()
}

func (d *Directory) updateFiles(versions map[string]version) {
	maps.DeleteFunc(d.files, func(path string, _ *file) bool {
		_, exists := versions[path]
		return !exists
	})
	for path, now := range versions {
		before := d.files[path]
		// A file that is being verified keeps its entry until that has finished. Otherwise a large file
		// that is still being written would be read many times at once.
		if before != nil && (before.state == verifying || before.version.isUnchanged(now)) {
			continue
		}
		f := &file{path: path, version: now}
		f.logged = before != nil && before.logged && before.version.isSameFile(now)
		d.files[path] = f
		d.startVerifying(f)
	}
}

func (d *Directory) needsAnotherTry(f *file) bool {
	switch f.state {
	case rejected:
		return !f.retryAt.IsZero() && !d.lookedAt.Before(f.retryAt)
	case sound:
		s := d.served[f.database]
		return s == nil || s.Server() == f.server && !d.hasFile(s)
	}
	return false
}

func (d *Directory) findFile(matches func(*file) bool) *file {
	for _, f := range d.files {
		if matches(f) {
			return f
		}
	}
	return nil
}

func (d *Directory) startVerifying(f *file) {
	f.state = verifying
	var suspects []*servedShare // the open shares that a write to this file may have changed
	for _, s := range d.served {
		if s.version.isSameFile(f.version) {
			suspects = append(suspects, s)
		}
	}
	d.reading.Go(func() {
		v := d.verify(f.path, f.version)
		damaged := slices.DeleteFunc(suspects, (*servedShare).isIntact)

		d.mu.Lock()
		defer d.mu.Unlock()
		if err := d.settle(f, v); err != nil {
			d.log.Error("refused a share", "error", err)
		}
		for _, s := range damaged {
			// A share that has faulted stays, so that its 500s show the fault.
			if d.served[s.Database()] == s && !(s.faultNoted && s.isIn(f)) {
				d.retire(s)
			}
		}
		d.retireRemoved()
	})
}

// settle serves, ignores or rejects a file that has been verified. It returns an error if the file
// holds another server's share of a database that is already served.
func (d *Directory) settle(f *file, v verdict) error {
	f.header = v.header
	if v.err != nil {
		d.reject(f, v.err, v.retryAt)
		return nil
	}
	fresh := &servedShare{Share: v.share, origin: origin{f.version, f.header}, path: f.path, rowsHash: v.rowsHash}
	defer func() {
		if d.served[fresh.Database()] != fresh {
			fresh.Close()
		}
	}()
	if d.files[f.path] != f { // it has gone meanwhile
		return nil
	}
	current := d.served[fresh.Database()]
	if current != nil && current.isIn(f) {
		d.noteFault(current) // it may have failed while the file was read
	}
	d.forgetReplacedFaults(f)
	if d.isBarred(f) {
		d.reject(f, errFaulted, time.Time{})
		return nil
	}

	f.state, f.logged = sound, false
	f.database, f.server = fresh.Database(), fresh.Server()
	switch {
	case current == nil:
		d.serve(f, fresh)
	case current.isIn(f) && current.Err() == nil:
		// The content is the same, so keep the open share: it may be in huge pages that the fresh one could not get.
		current.path, current.version = f.path, f.version
		current.overwritten = false
	case !current.isIn(f) && d.hasFile(current):
		return d.explainRivalry(f, current)
	case current.Server() == f.server:
		if d.serve(f, fresh) {
			d.retire(current)
		}
	case current.path == f.path:
		d.retire(current) // another server's share of this database must be gone before this one comes
		d.serve(f, fresh)
	}
	return nil
}

func (d *Directory) serve(f *file, s *servedShare) (ok bool) {
	if err := d.editions.Add(s.Share); err != nil {
		d.reject(f, err, d.now())
		return false
	}
	d.served[f.database] = s
	d.log.Info("serving a share", "file", f.path, "server", f.server, "database", f.database)
	return true
}

func (d *Directory) reject(f *file, cause error, retryAt time.Time) {
	f.state, f.err, f.retryAt = rejected, cause, retryAt
	if cause != errNoShare && !isQuiet(cause) && !f.logged {
		f.logged = true
		d.log.Warn("not serving a file", "file", f.path, "error", cause)
	}
}

// isQuiet reports whether an error means only that the listing is out of date.
func isQuiet(err error) bool { return err == errChanged || errors.Is(err, fs.ErrNotExist) }

func (d *Directory) explainRivalry(f *file, rival *servedShare) error {
	if f.server == rival.Server() {
		d.log.Info("ignoring a second copy", "file", f.path, "of", rival.path)
		return nil
	}
	return fmt.Errorf("%q and %q are shares %d and %d of one database: a process that served both would see two queries of each retrieval, "+
		"and could learn what is looked up, so give each to its own operator", rival.path, f.path, rival.Server(), f.server)
}

// Close closes the shares that are served. A request that still wants one fails.
func (d *Directory) Close() {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, s := range d.served {
		d.editions.Remove(s.Share)
		s.Close()
	}
	clear(d.served)
	clear(d.files)
}
