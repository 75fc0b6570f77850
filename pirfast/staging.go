package pirfast

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/rmpir/rmpir/internal/atomicfile"
	"github.com/rmpir/rmpir/internal/layout"
	"github.com/rmpir/rmpir/rmfast"
)

const manifestName = "manifest.json"

func shareName(server int) string { return fmt.Sprintf("share-%03d.bin", server) }

// A staging area is a hidden directory in which shares are written before they take their places.
type staging struct {
	dir, temp string
	shape     layout.Shape
	writers   []*shareWriter // by server; nil for one that is not being written

	storage *rmfast.Code
	pieces  [][]byte // of a row of each share
	parts   [][]byte // of each symbol of a stripe
}

// pieceBytes bounds the memory for encoding a stripe of very long symbols.
const pieceBytes = 64 << 10

// stage begins the given servers' shares inside dir, or beside it if it does not exist yet.
func stage(dir string, shape layout.Shape, servers []int) (*staging, error) {
	dir = filepath.Clean(dir)
	s := &staging{dir: dir, temp: atomicfile.TempName(dir), shape: shape, writers: make([]*shareWriter, shape.Servers()),
		storage: reedMuller(shape.Order, shape.M), parts: make([][]byte, shape.Dimension())}
	piece := min(shape.Symbol, pieceBytes)
	s.pieces = cut(make([]byte, shape.Servers()*piece), piece)
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		s.temp = atomicfile.TempName(filepath.Dir(dir))
	}
	err := os.MkdirAll(s.temp, 0o777)
	for _, p := range servers {
		if err == nil {
			s.writers[p], err = createShare(filepath.Join(s.temp, shareName(p)), shape)
		}
	}
	if err != nil {
		s.discard()
		return nil, err
	}
	return s, nil
}

// writeStripe encodes a stripe and appends a row to each share.
func (s *staging) writeStripe(symbols [][]byte) error {
	for start := 0; start < s.shape.Symbol; start += pieceBytes {
		n := min(pieceBytes, s.shape.Symbol-start)
		for i := range symbols {
			s.parts[i] = symbols[i][start:][:n]
		}
		for p := range s.pieces {
			s.pieces[p] = s.pieces[p][:n]
		}
		mustFit(s.storage.EncodeShards(s.pieces, s.parts))
		for p, w := range s.writers {
			if w == nil {
				continue
			}
			if err := w.write(s.pieces[p]); err != nil {
				return err
			}
		}
	}
	return nil
}

// finishShares completes the files, and returns their names.
func (s *staging) finishShares(m *Manifest) (names []string, err error) {
	for p, w := range s.writers {
		if w != nil {
			if err := w.finish(header{m.id, p, m.shape}); err != nil {
				return nil, err
			}
			names = append(names, shareName(p))
		}
	}
	return names, nil
}

// publish makes the whole database appear: by one rename if dir is new, and
// otherwise file by file, with the manifest last.
func (s *staging) publish(m *Manifest) error {
	names, err := s.finishShares(m)
	if err != nil {
		return err
	}
	manifest, err := m.MarshalJSON()
	if err != nil {
		return err
	}
	if err := atomicfile.Write(filepath.Join(s.temp, manifestName), append(manifest, '\n')); err != nil {
		return err
	}
	if err := checkVacant(s.dir); err != nil {
		return err
	}
	if _, err := os.Stat(s.dir); errors.Is(err, fs.ErrNotExist) {
		atomicfile.SyncDir(s.temp)
		defer atomicfile.SyncDir(filepath.Dir(s.dir))
		return os.Rename(s.temp, s.dir)
	}
	moved, err := s.move(append(names, manifestName))
	for i := 0; err != nil && i < moved; i++ {
		os.Remove(filepath.Join(s.dir, names[i]))
	}
	return err
}

func (s *staging) move(names []string) (moved int, err error) {
	defer atomicfile.SyncDir(s.dir)
	for i, name := range names {
		if err := os.Rename(filepath.Join(s.temp, name), filepath.Join(s.dir, name)); err != nil {
			return i, err
		}
	}
	return len(names), nil
}

// discard removes whatever has not been moved into place.
func (s *staging) discard() {
	for _, w := range s.writers {
		if w != nil {
			w.file.Close()
		}
	}
	os.RemoveAll(s.temp)
}

// checkVacant refuses a directory that holds any part of a database.
func checkVacant(dir string) error {
	if dir == "" {
		return errors.New("no directory is named")
	}
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for _, entry := range entries {
		if name := entry.Name(); name == manifestName || strings.HasPrefix(name, "share-") && strings.HasSuffix(name, ".bin") {
			return fmt.Errorf("it already holds %q: choose another directory, or remove the old database first", name)
		}
	}
	return err
}
