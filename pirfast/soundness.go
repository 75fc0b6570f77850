package pirfast

import (
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// Err returns nil while the share can answer queries. Otherwise it says why not: the share is
// closed, or it has failed.
//
// A share fails permanently when its file cannot be read, or is found to have shrunk. Every
// later answer is then an error, until the file is opened again. This protects privacy. A pass
// reads only the rows that its queries select, so if the share kept answering, each failure
// would reveal that a query had selected the bad row.
func (s *Share) Err() error {
	s.inUse.RLock()
	defer s.inUse.RUnlock()
	return s.checkSound()
}

// checkSound is Err for a caller that holds inUse.
func (s *Share) checkSound() error {
	if s.rows == nil {
		return fmt.Errorf("pirfast: %w", errNotOpen)
	}
	mapped := s.unmap != nil
	if mapped && s.fault.Load() == nil {
		s.noteFault(s.checkEnd())
	}
	if fault := s.fault.Load(); fault != nil {
		return *fault
	}
	return nil
}

// noteFault marks the share as permanently failed, unless cause is nil.
func (s *Share) noteFault(cause error) {
	if cause == nil {
		return
	}
	fault := fmt.Errorf("pirfast: the share answers nothing until it is opened again, because it %w", cause)
	s.fault.CompareAndSwap(nil, &fault)
}

// checkEnd compares the end of the rows with what its first call found there.
func (s *Share) checkEnd() (err error) {
	defer store.CatchFault(&err, debug.SetPanicOnFault(true))
	if s.end.Load() == nil {
		s.end.CompareAndSwap(nil, store.NewEndMark(s.rows))
	}
	if !s.end.Load().Matches(s.rows) {
		return errors.New("has changed: the share's file has shrunk, or has been overwritten")
	}
	return nil
}
