package pirfast

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

func sizedFor(keysPerCall int, pairs []string) Table {
	table := tableOf(pairs...)
	table.KeysPerCall = keysPerCall
	return table
}

func TestATableForManyKeysHoldsTheSameEntriesAndMovesLess(t *testing.T) {
	const keys = 1000
	pairs := numberedPairs(20_000)
	for _, p := range []Params{{Colluding: 1, Unresponsive: 1}, {Order: 1, Colluding: 1}} {
		forOne := deployTable(t, p, tableOf(pairs...))
		forMany := deployTable(t, p, sizedFor(keys, pairs))
		before := buckets.Choose(layout.ShapeOf(forOne.manifest), keys).Bytes()
		after := buckets.Choose(layout.ShapeOf(forMany.manifest), keys).Bytes()
		if after >= before {
			t.Errorf("%+v: a call moves %d bytes, and %d on the table for one key", p, after, before)
		}
		forMany.expectPairs(pairs[:600]...)
		forMany.expectPairs("no key", absent)
	}
}

func TestKeysPerCallChangesNothingWhereItGainsNothing(t *testing.T) {
	for _, c := range []struct {
		keys  int
		pairs []string
	}{
		{1, numberedPairs(5000)},
		{5, numberedPairs(5000)},
		{300, nil},
		{300, []string{"key", "value"}},
		{300, append(numberedPairs(5000), "long", strings.Repeat("v", 5000))},
	} {
		p := Params{Colluding: 1}
		want := deployTable(t, p, tableOf(c.pairs...)).manifest.ID()
		if got := deployTable(t, p, sizedFor(c.keys, c.pairs)).manifest.ID(); got != want {
			t.Errorf("%d keys for each call change a table of %d entries", c.keys, len(c.pairs)/2)
		}
	}
}

func TestKeysPerCallIsCheckedBeforeAnythingIsRead(t *testing.T) {
	parent := t.TempDir()
	for _, keys := range []int{-1, 500_001} {
		table := Table{KeysPerCall: keys, Walk: func(func(key, value []byte) error) error {
			t.Error("Walk was called")
			return nil
		}}
		_, err := must(NewScheme(Params{Colluding: 1})).EncodeTable(t.Context(), filepath.Join(parent, "db"), table)
		if err == nil || !strings.Contains(err.Error(), fmt.Sprint("KeysPerCall is ", keys)) {
			t.Errorf("%d: %v", keys, err)
		}
	}
	if left := must(os.ReadDir(parent)); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}
