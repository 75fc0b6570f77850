package table

import (
	"bytes"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

var example1 = schedule.Fewest(1, 1, 1, 1)

// build packs the fingerprints, each with its own last byte as the value.
func build(t testing.TB, sorted []entries.Fingerprint) (*Index, layout.Shape, [][]byte) {
	var run []byte
	for _, f := range sorted {
		run = entries.Append(run, f, f[15:])
	}
	b, err := NewBuilder(example1, entries.Totals{Count: int64(len(sorted)), Bytes: int64(len(run)), Longest: entries.Size(1)}, 1, KeyOptions{})
	if err != nil {
		t.Fatal(err)
	}
	var blocks [][]byte
	b.Emit = func(block []byte) error {
		blocks = append(blocks, bytes.Clone(block))
		return nil
	}
	if err := b.Add(run); err != nil {
		t.Fatal(err)
	}
	index, err := b.Finish()
	if err != nil {
		t.Fatal(err)
	}
	return index, b.Shape(), blocks
}

// fingerprints share their first bytes, as if someone had searched for such keys.
func fingerprints(count, shared int, prefix byte) []entries.Fingerprint {
	rng := backendtest.NewRand(1)
	all := make([]entries.Fingerprint, count)
	for i := range all {
		rng.Fill(all[i][:])
		copy(all[i][:], bytes.Repeat([]byte{prefix}, shared))
	}
	slices.SortFunc(all, compare)
	return slices.Compact(all)
}

func TestEveryEntryIsInTheBlockThatTheIndexNames(t *testing.T) {
	for _, sorted := range [][]entries.Fingerprint{
		fingerprints(1, 0, 0), fingerprints(7, 0, 0), fingerprints(20_000, 0, 0),
		fingerprints(500, 8, 0x5a), fingerprints(2000, 15, 0), fingerprints(2000, 15, 0xff),
	} {
		index, shape, blocks := build(t, sorted)
		if len(blocks) != shape.Rows*shape.BlocksInStripe {
			t.Fatalf("%d blocks for %+v", len(blocks), shape)
		}
		for i, block := range blocks {
			if !index.Matches(i, block) {
				t.Fatalf("block %d of %d does not match", i, len(blocks))
			}
		}
		for _, f := range sorted {
			value, found, err := index.Find(blocks[index.BlockOf(f)], f)
			if !found || err != nil || !bytes.Equal(value, f[15:]) {
				t.Fatalf("%x of %d: got %x, %v, %v", f, len(sorted), value, found, err)
			}
		}
	}
}

func TestABlockMatchesOnlyWholeAndInItsPlace(t *testing.T) {
	index, shape, blocks := build(t, fingerprints(20_000, 0, 0))
	if index.Depth < 2 {
		t.Fatalf("the trees have depth %d", index.Depth)
	}
	for _, i := range []int{0, 5, shape.Blocks - 1, len(blocks) - 1} {
		for at := range blocks[i] {
			changed := bytes.Clone(blocks[i])
			changed[at] ^= 1
			if index.Matches(i, changed) {
				t.Fatalf("block %d matches with byte %d changed", i, at)
			}
		}
	}
	for i := 1; i < len(blocks); i++ {
		if index.Matches(0, blocks[i]) || index.Matches(i, blocks[0]) {
			t.Fatalf("blocks 0 and %d can change places", i)
		}
	}
	if hashLeaf(0, blocks[0]) == hashLeaf(1, blocks[0]) {
		t.Error("a leaf's hash ignores its place")
	}
}

func TestTheIndexIsSmall(t *testing.T) {
	index, shape, _ := build(t, fingerprints(300_000, 0, 0))
	if perBlock := float64(len(index.Boundaries)) / float64(shape.Blocks); perBlock > 1.6 {
		t.Errorf("a boundary takes %.2f bytes", perBlock)
	}
}

func TestLimitsOfSize(t *testing.T) {
	for _, set := range []schedule.ParameterSet{schedule.Fewest(0, 1, 0, 0), example1, schedule.Fewest(4, 1, 1, 3)} {
		for _, longest := range []int{entries.Size(2), entries.Size(entries.MaxValue)} {
			totals := entries.Totals{Count: entries.MaxEntries, Bytes: entries.MaxEntries * 18, Longest: longest}
			shape, err := Choose(set, totals, 1)
			if err != nil {
				if layout.MaxTraffic >= int64(4<<30) {
					t.Errorf("%+v, %+v: %v", set, totals, err)
				}
				continue
			}
			room := int64(shape.Symbol - pathBytes(shape.Depth))
			worst := min(2*totals.Bytes/room, totals.Bytes/(room-int64(longest)+1)) + 1
			if worst > layout.MaxBlocks || shape.Symbol<<shape.Depth > 2*maxTreeBytes {
				t.Errorf("%+v, %+v: up to %d blocks of %d bytes, at depth %d", set, totals, worst, shape.Symbol, shape.Depth)
			}
		}
	}
}

func FuzzBlock(f *testing.F) {
	sorted := fingerprints(100, 0, 0)
	index, _, blocks := build(f, sorted)
	f.Add(blocks[0])
	f.Fuzz(func(t *testing.T, block []byte) {
		value, found, err := index.Find(block, sorted[0])
		if found && (err != nil || !bytes.Contains(block, append(sorted[0][:], value...))) {
			t.Errorf("found %x, %v", value, err)
		}
		if index.Matches(0, block) != bytes.Equal(block, blocks[0]) {
			t.Error("another block matches")
		}
	})
}

func FuzzBoundaries(f *testing.F) {
	index, shape, _ := build(f, fingerprints(100, 2, 7))
	f.Add(index.Boundaries, uint32(index.Entries), uint8(shape.Blocks-1))
	f.Fuzz(func(t *testing.T, packed []byte, count uint32, more uint8) {
		g := gridFor(int64(count), 1+int(more))
		starts, err := g.unpack(packed, 1+int(more))
		if err != nil {
			return
		}
		again, err := g.unpack(g.pack(starts), len(starts))
		if err != nil || !slices.Equal(again, starts) || !slices.IsSortedFunc(starts, compare) {
			t.Errorf("accepted boundaries do not survive packing: %v", err)
		}
	})
}
