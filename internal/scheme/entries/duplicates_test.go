package entries

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
)

// keptByMap is the sorter's specification.
func keptByMap(all []entry, duplicates Duplicates, placeOf func(int) int64) (sorted []byte, report Report) {
	kept := map[Fingerprint]int{}
	differs := map[Fingerprint]bool{}
	for i, e := range all {
		earlier, seen := kept[e.f]
		if seen && !bytes.Equal(all[earlier].value, e.value) {
			differs[e.f] = true
		}
		if !seen || duplicates == KeepLast {
			kept[e.f] = i
		}
	}
	for _, f := range slices.SortedFunc(maps.Keys(kept), func(a, b Fingerprint) int { return bytes.Compare(a[:], b[:]) }) {
		sorted = Append(sorted, f, all[kept[f]].value)
	}
	report.Count, report.Bytes, report.Contested = int64(len(kept)), int64(len(sorted)), int64(len(differs))
	for _, i := range slices.Sorted(maps.Values(kept)) {
		if length := len(all[i].value); Size(length) > report.Longest {
			report.Longest, report.LongestValue, report.LongestPlace = Size(length), length, placeOf(i)
		}
	}
	return sorted, report
}

func TestDuplicatesAgreeWithAMap(t *testing.T) {
	rng := backendtest.NewRand(2)
	placeOf := func(i int) int64 { return 1<<40 + int64(i/3) } // places repeat
	for _, shape := range []struct{ count, keys, shared, changed int }{
		{300, 100, 0, 150},
		{300, 1, 0, 300}, // one key fills many batches
		{300, 1, 0, 1},   // and only one of those batches has a second value
		{400, 5, 15, 4},
		{300, 40, 3, 30},
	} {
		all := someEntries(shape.count, shape.keys, shape.shared)
		for range shape.changed {
			value := make([]byte, rng.IntN(200))
			rng.Fill(value)
			all[rng.IntN(len(all))].value = value
		}
		for _, duplicates := range []Duplicates{KeepFirst, KeepLast} {
			want, wantReport := keptByMap(all, duplicates, placeOf)
			for _, size := range []int{batchBytes, 4000, 700} {
				s := filled(t, size, nil)
				s.input.Duplicates = duplicates
				for i, e := range all {
					s.input.Place = func() int64 { return placeOf(i) }
					if err := s.add(e.f, e.value); err != nil {
						t.Fatal(err)
					}
				}
				totals, err := s.Finish(t.Context())
				var got []byte
				err = errors.Join(err, s.Walk(t.Context(), func(run []byte) error {
					got = append(got, run...)
					return nil
				}))
				if err != nil || totals != wantReport.Totals || s.input.Report != wantReport || !bytes.Equal(got, want) {
					t.Errorf("%+v, rule %d, batches of %d: got %+v, %v; want %+v", shape, duplicates, size, s.input.Report, err, wantReport)
				}
			}
		}
	}
}

func TestOfEquallyLongValuesTheEarliestIsReported(t *testing.T) {
	value := []byte("long")
	s := filled(t, batchBytes, []entry{{Fingerprint{4}, nil}, {Fingerprint{2}, value}, {Fingerprint{1}, value}, {Fingerprint{3}, value}})
	if _, err := s.Finish(t.Context()); err != nil || s.input.Report.LongestPlace != 2 {
		t.Errorf("got %+v, %v", s.input.Report, err)
	}
}
