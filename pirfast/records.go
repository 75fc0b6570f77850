package pirfast

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// A recordKind fetches a block of records in several rounds, as the scheme's schedule directs.
type recordKind struct {
	manifest *store.Manifest
	index    *store.RecordIndex
	plan     *schedule.Plan
}

func (k *recordKind) locateRecord(record int) (target, error) {
	if count := k.manifest.Records; record < 0 || record >= count {
		return target{}, fmt.Errorf("pirfast: there is no record %d: the database has records 0 to %d", record, count-1)
	}
	return target{block: k.index.BlockOf(record), record: record}, nil
}

// locateKey takes the same steps for an absent key as for a present one. A shortcut
// would save little for one key, but over a long list servers could notice it.
func (k *recordKind) locateKey(key string) target {
	record, present := k.nearestRecord(key)
	wanted := target{block: k.index.BlockOf(record), record: noRecord}
	if present {
		wanted.record = record
	}
	return wanted
}

// nearestRecord returns the record that a key names. For an absent key it returns
// a record next to where the key would be.
func (k *recordKind) nearestRecord(key string) (record int, present bool) {
	m := k.manifest
	if m.Names != nil {
		record, present = slices.BinarySearch(m.Names, key)
	} else {
		number, err := strconv.Atoi(key)
		record, present = number, err == nil && number >= 0 && number < m.Records
	}
	return max(min(record, m.Records-1), 0), present
}

// addWantedTerm adds the schedule to the bits that select the block's stripes.
func (k *recordKind) addWantedTerm(queries [][]byte, block int) {
	rowBytes := bitvec.Bytes(k.manifest.Shape.Rows)
	firstWanted := block * k.manifest.Shape.Stripes
	for p, query := range queries {
		for round, e := range k.plan.Schedule {
			for stripe := range e {
				bitvec.Xor(query[round*rowBytes:], firstWanted+stripe, e[stripe].At(p))
			}
		}
	}
}

func (k *recordKind) extract(block []byte, wanted target) (record []byte, found bool, err error) {
	if wanted.record == noRecord {
		return nil, false, nil
	}
	record, err = layout.Record(block, wanted.record-k.index.Blocks[wanted.block].First)
	return record, true, err
}
