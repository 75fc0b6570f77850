package entries

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"slices"
)

// A record is an entry while it is being sorted: the entry, and then its place in
// the input, which a conflict must name. A line number can pass 32 bits.
//
// The records of one key stay in the order of the input, in every batch and every file. That
// order decides which is first and which is last, since places may repeat.
const placeBytes = 8

// contested is the top bit of a stored place. It marks a record that was kept in preference to
// a different value, so that its key is counted once however many batches it spans.
const contested = 1 << 63

// A batch holds the records that are sorted in memory at one time.
type batch struct {
	records []byte
	spare   []byte // space for copying the records in a new order

	// A handle stands for a record during sorting. Its high half is the first 32 bits in which the
	// fingerprints can differ, and its low half is the record's offset.
	handles, spareHandles []uint64
}

var errDamaged = errors.New("a file of entries was damaged while they were being sorted")

// recordAt splits the record at an offset, which index has checked.
func (b *batch) recordAt(offset uint32) (entry, fingerprint []byte, place int64) {
	record := b.records[offset:]
	tag, n := binary.Uvarint(record)
	size := n + fingerprintBytes + int(tag-1)
	return record[:size], record[n:][:fingerprintBytes], int64(binary.LittleEndian.Uint64(record[size:]) &^ contested)
}

// storedPlace returns the bytes that follow an entry from recordAt.
func storedPlace(entry []byte) []byte { return entry[len(entry) : len(entry)+placeBytes] }

func isContested(entry []byte) bool {
	return binary.LittleEndian.Uint64(storedPlace(entry))&contested != 0
}

func markContested(entry []byte) {
	place := storedPlace(entry)
	binary.LittleEndian.PutUint64(place, binary.LittleEndian.Uint64(place)|contested)
}

// index makes a handle for each whole record, and returns where the last one ends. shared is
// the number of leading bytes that all the fingerprints have in common.
func (b *batch) index(shared int) (end int) {
	b.handles = b.handles[:0]
	from := min(shared, fingerprintBytes-4)
	for {
		f, _, rest, ok := Next(b.records[end:])
		if !ok || len(rest) < placeBytes {
			return end
		}
		b.handles = append(b.handles, uint64(binary.BigEndian.Uint32(f[from:]))<<32|uint64(end))
		end = len(b.records) - len(rest) + placeBytes
	}
}

// sortHandlesBy is one stable counting sort, by width bits from bit shift.
func (b *batch) sortHandlesBy(shift, width int) {
	var room [1 << radixBits]int32
	starts := room[:1<<width]
	mask := uint64(len(starts) - 1)
	for _, h := range b.handles {
		starts[h>>shift&mask]++
	}
	var total int32
	for digit, count := range starts {
		starts[digit] = total
		total += count
	}
	sorted := slices.Grow(b.spareHandles[:0], cap(b.handles))[:len(b.handles)]
	for _, h := range b.handles {
		digit := h >> shift & mask
		sorted[starts[digit]] = h
		starts[digit]++
	}
	b.handles, b.spareHandles = sorted, b.handles
}

// radixBits is small enough for the counters to fit in L1. Two digits of this size distinguish
// nearly all the records of a batch.
const radixBits = 11

// sortDistinct leaves a handle for one record of each fingerprint, in ascending order.
func (b *batch) sortDistinct(duplicates Duplicates) error {
	const belowDigits = 64 - 2*radixBits
	b.sortHandlesBy(belowDigits, radixBits)
	b.sortHandlesBy(belowDigits+radixBits, radixBits)

	kept := b.handles[:0]
	for rest := b.handles; len(rest) > 0; {
		tied := 1
		for tied < len(rest) && rest[tied]>>belowDigits == rest[0]>>belowDigits {
			tied++
		}
		distinct, err := b.settleTie(rest[:tied], duplicates)
		if err != nil {
			return err
		}
		kept = append(kept, distinct...)
		rest = rest[tied:]
	}
	b.handles = kept
	return nil
}

// settleTie is sortDistinct for handles whose digits are equal.
func (b *batch) settleTie(handles []uint64, duplicates Duplicates) ([]uint64, error) {
	if len(handles) == 1 {
		return handles, nil
	}
	slices.SortFunc(handles, func(x, y uint64) int {
		_, f, _ := b.recordAt(uint32(x))
		_, g, _ := b.recordAt(uint32(y))
		return cmp.Or(bytes.Compare(f, g), cmp.Compare(uint32(x), uint32(y)))
	})
	kept := handles[:1]
	for _, h := range handles[1:] {
		earlier, f, first := b.recordAt(uint32(kept[len(kept)-1]))
		entry, g, second := b.recordAt(uint32(h))
		if !bytes.Equal(f, g) {
			kept = append(kept, h)
			continue
		}
		differ := !bytes.Equal(earlier, entry)
		if differ && duplicates == RefuseConflicts {
			return nil, &ConflictError{first, second}
		}
		winner := earlier
		if duplicates == KeepLast {
			winner = entry
			kept[len(kept)-1] = h
		}
		if differ || isContested(earlier) || isContested(entry) {
			markContested(winner)
		}
	}
	return kept, nil
}

// sortedEntries returns the entries in the handles' order, in spare, and adds them to the report.
func (b *batch) sortedEntries(report *Report) []byte {
	b.spare = slices.Grow(b.spare[:0], cap(b.records))
	for _, h := range b.handles {
		entry, _, place := b.recordAt(uint32(h))
		b.spare = append(b.spare, entry...)
		if len(entry) > report.Longest || len(entry) == report.Longest && place < report.LongestPlace {
			_, value, _, _ := Next(entry)
			report.Longest = len(entry)
			report.LongestValue = len(value)
			report.LongestPlace = place
		}
		if isContested(entry) {
			report.Contested++
		}
	}
	report.Count += int64(len(b.handles))
	report.Bytes += int64(len(b.spare))
	return b.spare
}

// groups returns the records, in spare, grouped by one byte of their fingerprints.
func (b *batch) groups(byByte int) (groups [256][]byte) {
	var sizes [256]int
	for _, h := range b.handles {
		entry, f, _ := b.recordAt(uint32(h))
		sizes[f[byByte]] += len(entry) + placeBytes
	}
	b.spare = slices.Grow(b.spare[:0], cap(b.records))
	start := 0
	for i, size := range sizes {
		groups[i] = b.spare[start:start]
		start += size
	}
	for _, h := range b.handles {
		entry, f, _ := b.recordAt(uint32(h))
		record := entry[:len(entry)+placeBytes]
		groups[f[byByte]] = append(groups[f[byByte]], record...)
	}
	return groups
}
