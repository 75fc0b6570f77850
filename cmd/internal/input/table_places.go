package input

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/rmpir/rmpir/internal/files/atomicfile"
)

// placesInMemory is how many bytes of jumps are kept before they spill: about half a million jumps.
const placesInMemory = 1 << 20

// places remembers the line on which each entry starts, since the input cannot be read again.
// Nearly every entry is on the line after the last one's, so only the jumps are kept, each as two varints:
//
//	line     1 2 3 4 5 6 7
//	entry    . 0 1 2 . . 3
//	jump       (0, 1)    (3, 2)    entries since the last jump, lines passed over
type places struct {
	out      string // see TableOptions
	count    int64  // of entries
	lastLine int64
	lastJump int64 // an entry

	jumps   []byte // those that follow the spilled ones
	spill   *os.File
	spilled int64
}

func (p *places) add(line int64) error {
	entry := p.count
	passedOver := line - p.lastLine - 1
	p.count++
	p.lastLine = line
	if passedOver == 0 {
		return nil
	}
	p.jumps = binary.AppendUvarint(p.jumps, uint64(entry-p.lastJump))
	p.jumps = binary.AppendUvarint(p.jumps, uint64(passedOver))
	p.lastJump = entry
	if len(p.jumps) < placesInMemory {
		return nil
	}
	if err := p.flush(); err != nil {
		return fmt.Errorf("cannot keep line numbers beside %q: %w", p.out, err)
	}
	return nil
}

func (p *places) flush() error {
	if p.spill == nil {
		file, err := os.OpenFile(atomicfile.TempName(p.spillDir()), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			return err
		}
		os.Remove(file.Name()) // where an open file can lose its name, not even a crash leaves it behind
		p.spill = file
	}
	n, err := p.spill.Write(p.jumps)
	p.spilled += int64(n)
	p.jumps = p.jumps[:0]
	return err
}

// spillDir is where the shares are being written. The system's temporary directory may be memory.
func (p *places) spillDir() string {
	dir := filepath.Clean(p.out)
	if _, err := os.Stat(dir); err == nil {
		return dir
	}
	if target, err := atomicfile.Resolve(dir); err == nil {
		dir = target
	}
	return filepath.Dir(dir)
}

// lineOf takes an entry's place, counted from 0.
func (p *places) lineOf(entry int64) (int64, error) {
	var all io.Reader = bytes.NewReader(p.jumps)
	if p.spill != nil {
		all = io.MultiReader(io.NewSectionReader(p.spill, 0, p.spilled), all)
	}
	jumps := bufio.NewReader(all)
	line := entry + 1
	var jumpAt int64
	for {
		since, err := binary.ReadUvarint(jumps)
		if err == io.EOF {
			return line, nil
		}
		if err != nil {
			return 0, err
		}
		jumpAt += int64(since)
		if jumpAt > entry {
			return line, nil
		}
		passedOver, err := binary.ReadUvarint(jumps)
		if err != nil {
			return 0, err
		}
		line += int64(passedOver)
	}
}

func (p *places) close() error {
	if p.spill == nil {
		return nil
	}
	p.spill.Close() // its content is no longer needed
	if err := os.Remove(p.spill.Name()); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
