package buckets

import (
	"bytes"
	"errors"
	"math"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/monomial"
	"github.com/rmpir/rmpir/internal/oracle/vectors"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

var (
	replicated = schedule.Fewest(0, 1, 1, 0) // one block in a row, and one copy
	coded      = schedule.Fewest(1, 1, 1, 1) // four blocks in a row, and two copies
)

func tableShape(t *testing.T, set schedule.ParameterSet, symbol, blocks int64) layout.Shape {
	t.Helper()
	shape, err := layout.NewTableShape(set, symbol, blocks)
	if err != nil {
		t.Fatal(err)
	}
	return shape
}

func recordsShape(t *testing.T) layout.Shape {
	t.Helper()
	shape, err := layout.NewShape(replicated, 4096, 100_000)
	if err != nil {
		t.Fatal(err)
	}
	return shape
}

func headerBytes(perHash uint32) []byte {
	return append(bytes.Clone(countingSeed[:]), byte(perHash), byte(perHash>>8), byte(perHash>>16), byte(perHash>>24))
}

func TestThereIsACopyForEachMonomialThatAClientAdds(t *testing.T) {
	sets := vectors.ParameterSets()
	if len(sets) != 330 {
		t.Fatalf("%d sets", len(sets))
	}
	for _, v := range sets {
		set, err := schedule.Choose(v.R, v.T, v.Budget, 0, 1<<v.M)
		if err != nil {
			t.Fatal(err)
		}
		shape := layout.ForTable(set)
		lifts := Lifts(shape)
		used := map[int]bool{}
		for _, stored := range monomial.List(set.M, set.Order, set.Order) {
			copy := slices.IndexFunc(lifts, func(lift int) bool { return lift&stored == 0 })
			if copy < 0 || lifts[copy] >= 1<<set.M || bits.OnesCount(uint(lifts[copy])) != set.MaskOrder+1 {
				t.Fatalf("%+v: none of %b fetches %b", set, lifts, stored)
			}
			used[copy] = true
		}
		if Copies(shape) != len(lifts) || len(used) != len(lifts) || len(lifts) > shape.BlocksInStripe {
			t.Errorf("%+v: %d copies for %d monomials, of which %d are used", set, Copies(shape), len(lifts), len(used))
		}
	}
}

func TestSelectorsFillTheQueryInOrder(t *testing.T) {
	shape := tableShape(t, coded, 64, 65) // 17 rows, so a string has 3 bytes
	if Items(shape) != 34 || QueryBytes(shape) != 44 {
		t.Fatalf("%d items and %d bytes, want 34 and 44", Items(shape), QueryBytes(shape))
	}
	selectors := []byte("aaabbbcccdddAAABBBCCCDDD")
	for copy, letters := range []string{"abcd", "ABCD"} {
		for hash, letter := range letters {
			if got := Selector(selectors, shape, copy, hash); string(got) != strings.Repeat(string(letter), 3) {
				t.Errorf("copy %d, hash %d: got %s", copy, hash, got)
			}
		}
	}
}

func TestHeaderBytes(t *testing.T) {
	header := Header{Seed: countingSeed, PerHash: 0x1234}
	query := bytes.Repeat([]byte{0xff}, HeaderBytes+1)
	header.Put(query)
	if want := append(headerBytes(0x1234), 0xff); !bytes.Equal(query, want) {
		t.Errorf("got %x, want %x", query, want)
	}
	if got, err := ParseHeader(query, tableShape(t, replicated, 64, 100_000)); got != header || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
}

// The limits are part of the protocol, so they are written out here.
func TestParseHeaderAtEachLimit(t *testing.T) {
	for _, c := range []struct {
		name  string
		shape layout.Shape
		limit uint32
	}{
		{"the most buckets", tableShape(t, replicated, 64, 100_000), 8192},
		{"one item", tableShape(t, replicated, 64, 1), 11},
		{"two copies of 25 rows", tableShape(t, coded, 64, 100), 60},
		// A query of 20 + 4·4091 bytes and 4·5119 symbols of 4,096 make exactly 80 MiB.
		{"exactly the most bytes", tableShape(t, replicated, 4096, 8*4091), 5119},
		{"one row more", tableShape(t, replicated, 4096, 8*4091+1), 5118},
		{"four symbols are too large", tableShape(t, replicated, 20<<20, 100), 0},
	} {
		for _, perHash := range []uint32{1, c.limit, c.limit + 1, 1<<16 + 1, 1 << 30, 1 << 31, math.MaxUint32} {
			if perHash == 0 {
				continue
			}
			header, err := ParseHeader(headerBytes(perHash), c.shape)
			if perHash <= c.limit && (err != nil || header.PerHash != int(perHash)) {
				t.Errorf("%s: %d gave %+v, %v", c.name, perHash, header, err)
			}
			if perHash > c.limit && !errors.Is(err, ErrTooLarge) {
				t.Errorf("%s: %d gave %v, want ErrTooLarge", c.name, perHash, err)
			}
		}
	}
}

func TestParseHeaderRefusesWhatIsNoQuery(t *testing.T) {
	table := tableShape(t, replicated, 64, 100)
	if _, err := ParseHeader(headerBytes(1), recordsShape(t)); !errors.Is(err, ErrNoTable) {
		t.Errorf("records gave %v", err)
	}
	if _, err := ParseHeader(headerBytes(0), table); err == nil || errors.Is(err, ErrTooLarge) {
		t.Errorf("no buckets gave %v", err)
	}
	for length := range HeaderBytes {
		if _, err := ParseHeader(headerBytes(1)[:length], table); err == nil {
			t.Errorf("a header of %d bytes was accepted", length)
		}
	}
}
