package pirfast

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// The second release wrote this table. Its one long value makes the blocks large, so each holds dozens of entries.
const goldenDenseTable = "../testdata/table-v2-dense"

var goldenDensePairs = append(numberedPairs(1000),
	"long", strings.Repeat("v", 1000),
	"two-byte length", strings.Repeat("w", 127),
	"one-byte length", strings.Repeat("x", 126))

func TestGoldenDenseTable(t *testing.T) {
	d := open(t, goldenDenseTable, nil)
	if perBlock := len(goldenDensePairs) / 2 / d.manifest.stored.Shape.Blocks; perBlock < 40 {
		t.Errorf("a block has only %d entries", perBlock)
	}
	d.expectPairs(goldenDensePairs...)
	d.expectPairs("key 1000", absent, "KEY 7", absent, "", absent)
}

func TestGoldenDenseTableIsRepaired(t *testing.T) {
	dir := t.TempDir()
	must(0, os.CopyFS(dir, os.DirFS(goldenDenseTable)))
	want := contents(dir)
	for _, p := range []int{0, 6, 14} {
		must(0, os.Remove(filepath.Join(dir, store.ShareName(p))))
	}
	if rebuilt, err := Repair(t.Context(), dir); len(rebuilt) != 3 || err != nil || !maps.Equal(contents(dir), want) {
		t.Errorf("got %+v, %v", rebuilt, err)
	}
}
