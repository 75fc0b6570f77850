package pirfast

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// A harm returns what becomes of a share file; nil removes it.
type harm func(p int, file []byte) []byte

func remove(int, []byte) []byte { return nil }

func flipByte(p int, file []byte) []byte {
	at := headerBytes + (len(file)-headerBytes)*p/16
	return withByte(file, at, ^file[at])
}

func harmed(t *testing.T, do harm, servers ...int) string {
	dir := copyOfGolden(t)
	for _, p := range servers {
		path := filepath.Join(dir, shareName(p))
		must(0, os.Remove(path))
		if file := do(p, goldenFile(shareName(p))); file != nil {
			must(0, os.WriteFile(path, file, 0o666))
		}
	}
	return dir
}

func TestRepair(t *testing.T) {
	foreign := t.TempDir()
	must(must(NewScheme(example1)).EncodeTo(t.Context(), foreign, sourceOf(goldenRecords)))
	for _, c := range []struct {
		cause   string
		do      harm
		servers []int
	}{
		{"", remove, nil},
		{"is missing", remove, []int{0, 3, 9}},
		{"is missing", remove, []int{3, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15}},
		{"is truncated", func(_ int, file []byte) []byte { return file[:len(file)-1] }, []int{1, 2}},
		{"rows do not match", flipByte, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}},
		{"contradict", func(p int, file []byte) []byte { return resealed(flipByte(p, file)) }, []int{4, 12}},
		{"the share of server", func(p int, _ []byte) []byte { return goldenFile(shareName(p ^ 1)) }, []int{6, 7}},
		{"another database", func(p int, _ []byte) []byte { return must(os.ReadFile(filepath.Join(foreign, shareName(p)))) }, []int{15}},
	} {
		dir := harmed(t, c.do, c.servers...)
		rebuilt, err := Repair(t.Context(), dir)
		right := slices.EqualFunc(rebuilt, c.servers, func(r Rebuilt, p int) bool { return r.Server == p && strings.Contains(r.Cause, c.cause) })
		if err != nil || !right || !maps.Equal(contents(dir), contents(golden)) {
			t.Errorf("%s %v: got %+v, %v", c.cause, c.servers, rebuilt, err)
		}
	}
}

func TestRepairThatCannotChangesNothing(t *testing.T) {
	lastFive := []int{3, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15}
	unseen := harmed(t, remove, lastFive...) // with no redundancy left, only the manifest can tell
	must(0, os.WriteFile(filepath.Join(unseen, shareName(8)), resealed(flipByte(8, goldenFile(shareName(8)))), 0o666))
	newer := harmed(t, func(_ int, file []byte) []byte { return resealed(withByte(file, 8, 2)) }, 2)
	for _, dir := range []string{harmed(t, remove, 0, 1, 2, 3, 4, 5, 6, 7), harmed(t, remove, append(lastFive, 0)...), unseen, newer} {
		before := contents(dir)
		rebuilt, err := Repair(t.Context(), dir)
		if rebuilt != nil || err == nil || errors.Is(err, ErrTooManyFaults) == (dir == newer) || !maps.Equal(contents(dir), before) {
			t.Errorf("got %+v, %v", rebuilt, err)
		}
	}
}
