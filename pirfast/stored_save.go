package pirfast

import (
	"fmt"
	"runtime/debug"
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
	if err := checkVacant(dir); err != nil {
		return err
	}
	area, err := newStaging(dir)
	if err != nil {
		return err
	}
	defer area.discard(&err)
	if err := area.createShares(m.shape); err != nil {
		return err
	}
	for p, share := range shares {
		if share == nil || share.header != (header{m.id, p, m.shape}) {
			return fmt.Errorf("share %d is not this database's share for server %d", p, p)
		}
		if err := share.writeRows(area.writers[p]); err != nil {
			return err
		}
	}
	return area.publish(m)
}

func (s *Share) writeRows(w *shareWriter) (err error) {
	s.inUse.RLock()
	defer s.inUse.RUnlock()
	defer catchFault(&err, debug.SetPanicOnFault(true))
	if s.rows == nil {
		return errNotOpen
	}
	return w.write(s.rows)
}
