package entries

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

// A Sorter takes entries in any order, and gives each distinct one back in order
// of fingerprint. Fingerprints are spread evenly, so it needs no merge:
//
//	Add      each full batch is spilled into 256 files, by the first byte
//	Finish   each file is sorted in memory; one that is too large is spilled again, by the next byte
//	Walk     the sorted files are read in order
//
// Entries that fit one batch never touch the disk. It has one or two files open at a time.
type Sorter struct {
	input      *Input
	dir        string
	batchBytes int
	batch      batch
	added      int64
	files      int // the number of files made so far, which names the next one

	spilled *level
	sorted  []spillFile
	inRAM   []byte // all the sorted entries, if none were spilled
}

// batchBytes is large enough for many of the longest records, and for each of the 256 files
// when there are 160 million short ones. A batch uses twice this much, plus 16 bytes of
// handles for each record of at least 25 bytes, which makes 43 MiB in all.
const batchBytes = 16 << 20

// A level has a file for each value of one byte of the fingerprint.
type level [256]spillFile

type spillFile struct {
	path string // empty until it is needed
	size int64
}

// NewSorter returns a sorter that makes dir when it first needs a file. It writes to input.Report.
func NewSorter(dir string, input *Input) *Sorter {
	input.Report = Report{}
	return &Sorter{input: input, dir: dir, batchBytes: batchBytes}
}

// Add takes the next entry, and keeps neither slice.
func (s *Sorter) Add(key, value []byte) error {
	if len(value) > MaxValue {
		return fmt.Errorf("the value of entry %d has %d bytes, and the limit is %d", s.added+1, len(value), MaxValue)
	}
	if s.added == MaxEntries {
		return fmt.Errorf("there are more than the limit of %d entries", MaxEntries)
	}
	return s.add(FingerprintOf(key), value)
}

func (s *Sorter) add(f Fingerprint, value []byte) error {
	b := &s.batch
	size := Size(len(value)) + placeBytes
	if len(b.records)+size > s.batchBytes {
		if err := s.spillAdded(); err != nil {
			return err
		}
	}
	if len(b.records)+size > cap(b.records) { // grow in a few large steps, to leave little garbage
		b.records = slices.Grow(b.records, min(15*len(b.records)+size, s.batchBytes-len(b.records)))
	}
	s.added++
	place := s.added
	if s.input.Place != nil {
		place = s.input.Place()
	}
	b.records = Append(b.records, f, value)
	b.records = binary.LittleEndian.AppendUint64(b.records, uint64(place))
	return nil
}

func (s *Sorter) spillAdded() error {
	if s.spilled == nil {
		s.spilled = new(level)
	}
	s.batch.index(0)
	err := s.spill(s.spilled, 0)
	s.batch.records = s.batch.records[:0]
	return err
}

// spill appends the records that have handles to a level's files.
func (s *Sorter) spill(to *level, byByte int) error {
	if err := os.MkdirAll(s.dir, 0o700); err != nil {
		return err
	}
	for i, group := range s.batch.groups(byByte) {
		if len(group) == 0 {
			continue
		}
		if to[i].path == "" {
			s.files++
			to[i].path = s.pathOf(s.files)
		}
		if err := to[i].writeAt(group, to[i].size); err != nil {
			return err
		}
	}
	return nil
}

// Finish sorts the entries and drops the repeats. A key with two values gives a [*ConflictError],
// unless the [Input] says which to keep.
func (s *Sorter) Finish(ctx context.Context) (Totals, error) {
	if s.spilled == nil {
		s.batch.index(0)
		if err := s.batch.sortDistinct(s.input.Duplicates); err != nil {
			return Totals{}, err
		}
		s.inRAM = s.batch.sortedEntries(&s.input.Report)
		return s.input.Report.Totals, context.Cause(ctx)
	}
	if err := s.spillAdded(); err != nil {
		return Totals{}, err
	}
	s.batch.records = slices.Grow(s.batch.records, s.batchBytes)
	err := s.sortLevel(ctx, s.spilled, 1)
	return s.input.Report.Totals, err
}

// sortLevel sorts the files of a level. Within each file, the fingerprints have their first
// shared bytes in common.
func (s *Sorter) sortLevel(ctx context.Context, files *level, shared int) error {
	for _, file := range files {
		err := context.Cause(ctx)
		switch {
		case err != nil || file.size == 0:
		case file.size <= int64(s.batchBytes):
			err = s.sortFile(file, shared)
		default:
			err = s.splitFile(ctx, file, shared)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// sortFile overwrites the start of a file with its sorted entries.
func (s *Sorter) sortFile(file spillFile, shared int) error {
	b := &s.batch
	b.records = b.records[:file.size]
	if err := file.readAt(b.records, 0); err != nil {
		return err
	}
	if b.index(shared) != len(b.records) {
		return errDamaged
	}
	if err := b.sortDistinct(s.input.Duplicates); err != nil {
		return err
	}
	err := file.writeAt(b.sortedEntries(&s.input.Report), 0)
	s.sorted = append(s.sorted, file)
	return err
}

// splitFile divides a file that is too large by the next byte, one batch at a time. It drops
// the duplicates in each batch, so that even a file with only one key shrinks.
func (s *Sorter) splitFile(ctx context.Context, file spillFile, shared int) error {
	b, parts := &s.batch, new(level)
	byByte := min(shared, fingerprintBytes-1)
	for done := int64(0); done < file.size; {
		b.records = b.records[:min(int64(s.batchBytes), file.size-done)]
		if err := errors.Join(context.Cause(ctx), file.readAt(b.records, done)); err != nil {
			return err
		}
		whole := b.index(shared)
		if whole == 0 {
			return errDamaged
		}
		if err := b.sortDistinct(s.input.Duplicates); err != nil {
			return err
		}
		if err := s.spill(parts, byByte); err != nil {
			return err
		}
		done += int64(whole)
	}
	if err := os.Remove(file.path); err != nil {
		return err
	}
	return s.sortLevel(ctx, parts, byByte+1)
}

// Walk visits runs of whole entries in order, and deletes each file as it reads it. It can be
// called only once.
func (s *Sorter) Walk(ctx context.Context, visit func(run []byte) error) error {
	if s.spilled == nil {
		return visit(s.inRAM)
	}
	for _, file := range s.sorted {
		run := s.batch.records[:file.size]
		if err := errors.Join(context.Cause(ctx), file.readAt(run, 0), os.Remove(file.path)); err != nil {
			return err
		}
		if err := visit(run); err != nil {
			return err
		}
	}
	return nil
}

func (s *Sorter) pathOf(file int) string { return filepath.Join(s.dir, strconv.Itoa(file)) }

// Close removes the sorter's directory. It removes the files by name, because
// listing them takes descriptors, and the process may have run out.
func (s *Sorter) Close() error {
	for ; s.files > 0; s.files-- {
		os.Remove(s.pathOf(s.files)) // RemoveAll reports any that stays
	}
	return os.RemoveAll(s.dir)
}

// writeAt writes data at offset, and treats the file as ending there.
func (f *spillFile) writeAt(data []byte, offset int64) error {
	file, err := os.OpenFile(f.path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteAt(data, offset)
	f.size = offset + int64(len(data))
	return errors.Join(err, file.Close())
}

func (f *spillFile) readAt(data []byte, offset int64) error {
	file, err := os.Open(f.path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = file.ReadAt(data, offset)
	if err == io.EOF {
		return errDamaged
	}
	return err
}
