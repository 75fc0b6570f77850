package sharedir

import (
	"bytes"
	"errors"
	"slices"
	"time"

	"github.com/rmpir/rmpir/pirfast"
)

// An origin is the file that a share was read from.
type origin struct {
	version version
	header  []byte
}

// isIn reports whether f is the origin's file, under any name. Until f's header has been read,
// only its identity, size and modification time are compared.
func (o origin) isIn(f *file) bool {
	return o.version.looksLike(f.version) && (f.header == nil || bytes.Equal(o.header, f.header))
}

// A servedShare is an open share that is answering requests. It can outlive its file.
type servedShare struct {
	*pirfast.Share
	origin
	path     string
	rowsHash rowsHash

	missingSince time.Time // zero while the directory has its file, or one that was meant to replace it
	overwritten  bool      // its file may have been written to: the ctime changed, and no rename or chmod explains that
	faultNoted   bool
	heldLogged   bool
}

func (s *servedShare) isIntact() bool {
	now, err := hashRows(s.Share)
	return err == nil && now == s.rowsHash
}

// isMeantBy reports whether a file was meant to replace the share, or to be a copy of it.
func (s *servedShare) isMeantBy(f *file) bool {
	if f.path == s.path {
		return true
	}
	if f.header == nil {
		return f.version.Size() == s.version.Size()
	}
	return bytes.Equal(f.header, s.header)
}

func (d *Directory) hasFile(s *servedShare) bool { return d.findFile(s.isIn) != nil }

// removalGrace is how long a share is still served after its file disappears. It covers the gap between
// the two steps of a replacement, such as rm and cp, and a listing that misses a file during a rename.
const removalGrace = time.Second

// retireRemoved stops serving the shares whose file has gone, unless a replacement may be on its way.
func (d *Directory) retireRemoved() {
	anyVerifying := d.findFile(func(f *file) bool { return f.state == verifying }) != nil
	for _, s := range d.served {
		unfit := d.findFile(func(f *file) bool { return f.state == rejected && s.isMeantBy(f) })
		switch {
		case d.hasFile(s):
			s.missingSince = time.Time{}
		case unfit != nil:
			s.missingSince = time.Time{}
			if !s.heldLogged && !isQuiet(unfit.err) && s.Err() == nil {
				s.heldLogged = true
				d.log.Warn("still serving a share whose file has gone, because its replacement cannot be served",
					"database", s.Database(), "replacement", unfit.path, "error", unfit.err)
			}
		case s.missingSince.IsZero():
			s.missingSince = d.lookedAt
		case !anyVerifying && d.lookedAt.Sub(s.missingSince) >= removalGrace:
			d.retire(s)
		}
	}
}

// retire stops serving a share, and closes it when its requests have finished.
func (d *Directory) retire(s *servedShare) {
	if d.served[s.Database()] == s {
		delete(d.served, s.Database())
	}
	d.log.Info("no longer serving a share", "file", s.path, "database", s.Database())
	finished := d.editions.Remove(s.Share)
	d.closing.Go(func() {
		<-finished
		d.mu.Lock()
		d.noteFault(s) // one of its last requests may have hit a fault
		d.mu.Unlock()
		s.Close()
	})
}

var errFaulted = errors.New("it has faulted while it was served, and each such failure can leak a query: check its disk, and then replace or touch the file")

// noteFault bars a failed share's file from being served again, unless a write to the file explains the failure.
func (d *Directory) noteFault(s *servedShare) {
	cause := s.Err()
	if cause == nil || s.faultNoted || s.overwritten {
		return
	}
	s.faultNoted = true
	d.barred = append(d.barred, s.origin)
	d.log.Error("a share has failed", "file", s.path, "database", s.Database(), "error", cause)
	// The file may hold another share by now, though its times do not show it.
	for _, f := range d.files {
		if f.state == sound && s.isIn(f) {
			d.startVerifying(f)
		}
	}
}

func (d *Directory) isBarred(f *file) bool {
	return slices.ContainsFunc(d.barred, func(o origin) bool { return o.isIn(f) })
}

// forgetReplacedFaults is called for a file that has passed verification. If the file held another share
// before it was overwritten, and that share was barred, that share may now be served again.
func (d *Directory) forgetReplacedFaults(f *file) {
	d.barred = slices.DeleteFunc(d.barred, func(o origin) bool {
		return o.version.isSameFile(f.version) && !o.isIn(f)
	})
}

// noteWrites looks for files that were written in place. Such a write can make a memory-mapped share fail
// even though the disk is good.
func (d *Directory) noteWrites(versions map[string]version) {
	for _, s := range d.served {
		now, exists := versions[s.path]
		if exists && now.isSameFile(s.version) && now.Mode() == s.version.Mode() && !s.version.isUnchanged(now) {
			s.overwritten = true
		}
	}
	for _, now := range versions {
		d.barred = slices.DeleteFunc(d.barred, func(o origin) bool {
			return now.isSameFile(o.version) && !now.looksLike(o.version)
		})
	}
}
