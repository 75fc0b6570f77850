package entries

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
)

type entry struct {
	f     Fingerprint
	value []byte
}

// someEntries draws count times from so many keys, whose fingerprints share their first bytes.
func someEntries(count, keys, shared int) []entry {
	rng := backendtest.NewRand(1)
	distinct := make([]entry, keys)
	for i := range distinct {
		rng.Fill(distinct[i].f[shared:])
		distinct[i].value = bytes.Repeat(distinct[i].f[15:], int(distinct[i].f[15])%140)
	}
	all := make([]entry, count)
	for i := range all {
		all[i] = distinct[rng.IntN(keys)]
	}
	return all
}

func filled(t *testing.T, batchBytes int, all []entry) *Sorter {
	s := NewSorter(filepath.Join(t.TempDir(), "spill"), new(Input))
	s.batchBytes = batchBytes
	for _, e := range all {
		if err := s.add(e.f, e.value); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func TestSorting(t *testing.T) {
	for name, all := range map[string][]entry{
		"none":          nil,
		"spread":        someEntries(700, 500, 0),
		"one key":       someEntries(3000, 1, 0),
		"shared prefix": someEntries(600, 300, 3),
		"nearly equal":  someEntries(300, 100, 15),
	} {
		values := map[Fingerprint][]byte{}
		for _, e := range all {
			values[e.f] = e.value
		}
		var want []byte
		wantTotals := Totals{Count: int64(len(values))}
		for _, f := range slices.SortedFunc(maps.Keys(values), func(a, b Fingerprint) int { return bytes.Compare(a[:], b[:]) }) {
			want = Append(want, f, values[f])
			wantTotals.Bytes += int64(Size(len(values[f])))
			wantTotals.Longest = max(wantTotals.Longest, Size(len(values[f])))
		}

		for _, size := range []int{batchBytes, 4000} {
			s := filled(t, size, all)
			totals, err := s.Finish(t.Context())
			var got []byte
			err = errors.Join(err, s.Walk(t.Context(), func(run []byte) error {
				got = append(got, run...)
				return nil
			}))
			if err != nil || totals != wantTotals || !bytes.Equal(got, want) {
				t.Errorf("%s, batches of %d: got %+v, %v; want %+v", name, size, totals, err, wantTotals)
			}
			left, err := os.ReadDir(s.dir)
			if touchedDisk := err == nil; len(left) > 0 || touchedDisk != (size < batchBytes && all != nil) {
				t.Errorf("%s, batches of %d: %d files are left, %v", name, size, len(left), err)
			}
		}
	}
}

func TestAConflictNamesBothPlaces(t *testing.T) {
	for _, shared := range []int{0, 4} {
		for _, size := range []int{batchBytes, 4000} {
			all := someEntries(500, 300, shared)
			all[400] = entry{all[30].f, []byte("another")}
			first := slices.IndexFunc(all, func(e entry) bool { return e.f == all[30].f })
			_, err := filled(t, size, all).Finish(t.Context())
			var conflict *ConflictError
			if !errors.As(err, &conflict) {
				t.Fatalf("got %v", err)
			}
			a, b := all[conflict.First-1], all[conflict.Second-1]
			if a.f != b.f || bytes.Equal(a.value, b.value) || shared == 0 && *conflict != (ConflictError{int64(first) + 1, 401}) {
				t.Errorf("got %+v, and the key is first at %d", conflict, first)
			}
		}
	}
}

func TestAConflictNamesTheCallersPlaces(t *testing.T) {
	const step = 1 << 33 // so that every place needs more than 32 bits
	all := someEntries(500, 300, 0)
	all[0] = entry{Fingerprint{1}, []byte("one value")}
	all[400] = entry{Fingerprint{1}, []byte("another")}
	for _, size := range []int{batchBytes, 4000} {
		s := filled(t, size, nil)
		var place int64
		s.input.Place = func() int64 { return place }
		for _, e := range all {
			place += step
			if err := s.add(e.f, e.value); err != nil {
				t.Fatal(err)
			}
		}
		_, err := s.Finish(t.Context())
		conflict, ok := errors.AsType[*ConflictError](err)
		if !ok || *conflict != (ConflictError{step, 401 * step}) {
			t.Errorf("batches of %d: got %v", size, err)
		}
	}
}

func TestLimitsAndCancelling(t *testing.T) {
	s := filled(t, 4000, someEntries(300, 300, 0))
	if s.Add(nil, make([]byte, MaxValue+1)) == nil {
		t.Error("a value past the limit was taken")
	}
	s.added = MaxEntries - 1
	if s.Add(nil, nil) != nil || s.Add(nil, nil) == nil {
		t.Error("the limit on entries is not exact")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := s.Finish(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestAddingDoesNotAllocate(t *testing.T) {
	s := filled(t, batchBytes, someEntries(2000, 2000, 0))
	s.batch.records = s.batch.records[:0]
	backendtest.NoAllocs(t, "Add", func() { s.Add([]byte("key"), []byte("value")) })
}
