package pirfast

import (
	"encoding/hex"
	"sync"
	"sync/atomic"

	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// A Share is one server's part of a database. It is safe for concurrent use.
// Get one from [OpenShare] or [Scheme.Encode].
type Share struct {
	header
	workers workerLimit

	inUse sync.RWMutex // so that Close waits for the passes under way
	rows  []byte
	unmap func() error // for a share that was opened

	fault atomic.Pointer[error]   // the first, which is final
	end   atomic.Pointer[endMark] // of a share that was opened
}

// A header says which share this is.
type header struct {
	database digest
	server   int
	shape    layout.Shape
}

// Database returns the [Manifest.ID] of the database that the share belongs to.
func (s *Share) Database() string { return hex.EncodeToString(s.database[:]) }

// Server returns the number of the server that must hold the share.
func (s *Share) Server() int { return s.server }

// QuerySize returns the length of every query, in bytes.
func (s *Share) QuerySize() int { return s.shape.QueryBytes() }

// AnswerSize returns the length of every answer, in bytes.
func (s *Share) AnswerSize() int { return s.shape.AnswerBytes() }

// Rounds returns the rows in a query, as [Manifest.Rounds] does.
func (s *Share) Rounds() int { return s.shape.Rounds() }

// SetWorkers limits each pass over the share to n goroutines. The default, 0,
// is GOMAXPROCS. No pass uses more than 32, and one over a share of under 8 MiB
// uses only the caller's.
func (s *Share) SetWorkers(n int) { s.workers.set(n) }

func (s *Share) row(i int) []byte { return s.rows[i*s.shape.Symbol:][:s.shape.Symbol] }

// Close releases the share's memory or file, once the calls under way have
// returned. Later calls get an error.
func (s *Share) Close() (err error) {
	s.inUse.Lock()
	defer s.inUse.Unlock()
	if s.unmap != nil {
		err = s.unmap()
	}
	s.rows = nil
	s.unmap = nil
	return err
}
