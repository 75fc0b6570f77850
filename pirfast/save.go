package pirfast

import (
	"fmt"
	"runtime/debug"

	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// Save writes what [Scheme.Encode] returned to dir, as [Scheme.EncodeTo] would.
func Save(dir string, m *Manifest, shares []*Share) error {
	if m.isEmpty() {
		return errEmptyManifest
	}
	if err := save(dir, m, shares); err != nil {
		return fmt.Errorf("pirfast: cannot save to %q: %w", dir, err)
	}
	return nil
}

func save(dir string, m *Manifest, shares []*Share) (err error) {
	if len(shares) != m.Servers() {
		return fmt.Errorf("there are %d shares for %d servers", len(shares), m.Servers())
	}
	if err := store.CheckVacant(dir); err != nil {
		return err
	}
	area, err := store.NewStaging(dir)
	if err != nil {
		return err
	}
	defer area.Discard(&err)
	if err := area.CreateShares(m.stored.Shape); err != nil {
		return err
	}
	for p, share := range shares {
		if share == nil || share.header != (store.Header{Database: m.stored.ID, Server: p, Shape: m.stored.Shape}) {
			return fmt.Errorf("share %d is not this database's share for server %d", p, p)
		}
		if err := share.writeRows(area.StripeWriter); err != nil {
			return err
		}
	}
	return area.Publish(&m.stored)
}

func (s *Share) writeRows(w *store.StripeWriter) (err error) {
	s.inUse.RLock()
	defer s.inUse.RUnlock()
	defer store.CatchFault(&err, debug.SetPanicOnFault(true))
	if s.rows == nil {
		return errNotOpen
	}
	return w.WriteRows(s.header.Server, s.rows)
}
