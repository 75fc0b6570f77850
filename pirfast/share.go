package pirfast

import (
	"encoding/hex"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// A Share is one server's part of a database. It is safe for concurrent use.
// Get one from [OpenShare] or [Scheme.Encode].
type Share struct {
	shapeCarrier // lets pirhttp call layout.ShapeOf

	header  store.Header
	workers workerLimit

	inUse sync.RWMutex // held for reading by each pass, so that Close waits for them
	rows  []byte
	unmap func() error // nil unless the share came from OpenShare

	fault atomic.Pointer[error]         // the first read error, which is permanent
	end   atomic.Pointer[store.EndMark] // how the file ended when it was opened
}

func newShare(header store.Header, rows []byte) *Share {
	return &Share{shapeCarrier: layout.Carry(header.Shape), header: header, rows: rows}
}

// OpenShare maps a share file into memory, and reads it once to verify its checksum. The file
// must not be modified in place until the share is closed. On Linux, a share of 32 MiB or more
// is copied into huge pages, which are faster to read, as long as all such copies together
// take no more than a third of the available memory.
func OpenShare(path string) (*Share, error) {
	header, rows, unmap, err := store.OpenShare(path)
	if err != nil {
		return nil, fmt.Errorf("pirfast: %w", err)
	}
	share := newShare(header, rows)
	share.unmap = unmap
	if err := share.Err(); err != nil { // this first call notes how the file ends
		share.Close()
		return nil, err
	}
	return share, nil
}

// Database returns the [Manifest.ID] of the database that the share belongs to.
func (s *Share) Database() string { return hex.EncodeToString(s.header.Database[:]) }

// Server returns the number of the server that must hold the share.
func (s *Share) Server() int { return s.header.Server }

// QuerySize returns the length of every query, in bytes.
func (s *Share) QuerySize() int { return s.header.Shape.QueryBytes() }

// AnswerSize returns the length of every answer, in bytes.
func (s *Share) AnswerSize() int { return s.header.Shape.AnswerBytes() }

// Rounds returns the number of rounds in a query, as [Manifest.Rounds] does.
func (s *Share) Rounds() int { return s.header.Shape.Rounds }

// SetWorkers limits each pass over the share to n goroutines. The default, 0, means
// GOMAXPROCS. No pass uses more than 32, and a share smaller than 8 MiB is read by the calling
// goroutine alone.
func (s *Share) SetWorkers(n int) { s.workers.set(n) }

func (s *Share) row(i int) []byte { return s.rows[i*s.header.Shape.Symbol:][:s.header.Shape.Symbol] }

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
