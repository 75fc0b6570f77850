package buckets

import (
	"testing"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

// serverAccepts reports whether a query for that many keys is within the bound's range and a server's limits.
func serverAccepts(shape layout.Shape, keys int) bool {
	items := min(keys, shape.Rows*Copies(shape))
	_, err := ParseHeader(headerBytes(uint32(PerHash(items))), shape)
	return items <= MaxMatched && err == nil
}

func TestPlansUseTheFewestQueriesThatAServerAccepts(t *testing.T) {
	// With symbols of 8 KiB, the limit on bytes lets one query hold 8,921 keys.
	sizes := [][2]int64{{64, 1}, {64, 100}, {64, 1 << 21}, {8 << 10, 20_000}, {1 << 18, 5000}, {2 << 20, 100}}
	lengths := []int{1, 2, 21, 300, 3000, 8921, 8922, MaxMatched, MaxMatched + 1, 100_000, 32 * MaxMatched, 32*MaxMatched + 1}
	var single, split, none int
	for _, set := range []schedule.ParameterSet{replicated, coded, schedule.Fewest(2, 3, 0, 0)} {
		for _, size := range sizes {
			shape := tableShape(t, set, size[0], size[1])
			for _, keys := range lengths {
				p, ok := WithBuckets(shape, keys)
				switch {
				case !ok:
					none++
					if serverAccepts(shape, (keys+31)/32) || Choose(shape, keys) != WithoutBuckets(shape, keys) {
						t.Errorf("%+v, %d keys: there is no plan with buckets, and Choose gives %+v", shape, keys, Choose(shape, keys))
					}
					continue
				case p.Queries == 1:
					single++
				default:
					split++
					if fewer := p.Queries - 1; serverAccepts(shape, (keys+fewer-1)/fewer) {
						t.Errorf("%+v, %d keys: %+v has more queries than it needs", shape, keys, p)
					}
				}
				checkPlan(t, shape, keys, p)
			}
		}
	}
	if single == 0 || split == 0 || none == 0 {
		t.Errorf("%d plans had one query, %d had several, and %d lists had no plan", single, split, none)
	}
}

func checkPlan(t *testing.T, shape layout.Shape, keys int, p Plan) {
	t.Helper()
	last := keys - (p.Queries-1)*p.KeysEach
	if !p.Bucketed || p.Queries > 32 || last < 1 || last > p.KeysEach {
		t.Fatalf("%+v: %+v does not divide %d keys", shape, p, keys)
	}
	if !serverAccepts(shape, p.KeysEach) || !serverAccepts(shape, last) || !Fits(shape, last) {
		t.Errorf("%+v: a server would refuse %+v", shape, p)
	}
	up := int64(20 + 4*Copies(shape)*((shape.Rows+7)/8))
	down := int64(4 * PerHash(min(p.KeysEach, Items(shape))) * shape.Symbol)
	queries := int64(p.Queries)
	if p.Up != queries*up || p.Down != queries*down || p.Bytes() != queries*(up+down) || up+down > 80<<20 {
		t.Errorf("%+v: got %+v, and a query has %d bytes up and %d down", shape, p, up, down)
	}
}

func TestPlanWithoutBuckets(t *testing.T) {
	want := Plan{Queries: 300, KeysEach: 1, Up: 300 * 1250, Down: 300 * 4096}
	if got := WithoutBuckets(tableShape(t, coded, 4096, 40_000), 300); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestRecordsNeverGetBuckets(t *testing.T) {
	shape := recordsShape(t)
	for _, keys := range []int{0, 1, 300, 3000, 100_000} {
		_, ok := WithBuckets(shape, keys)
		if ok || Fits(shape, keys) || Choose(shape, keys) != WithoutBuckets(shape, keys) {
			t.Errorf("%d records got buckets", keys)
		}
	}
}

// The cases lie well to each side of the break-even points, so that the estimates of cost can be tuned.
func TestChooseTakesBucketsWhereTheyPay(t *testing.T) {
	balanced := tableShape(t, replicated, 5000, 40_000)
	manyCopies := tableShape(t, schedule.Fewest(2, 3, 0, 0), 5000, 240_000)
	smallBlocks := tableShape(t, replicated, 500, 400_000)
	largeBlocks := tableShape(t, replicated, 100_000, 20_000)
	for _, c := range []struct {
		name     string
		shape    layout.Shape
		keys     int
		bucketed bool
	}{
		{"no keys", balanced, 0, false},
		{"one key", balanced, 1, false},
		{"a few keys", balanced, 20, false},
		{"many keys", balanced, 300, true},
		{"the same keys with six copies", manyCopies, 300, false},
		{"more keys with six copies", manyCopies, 3000, true},
		{"one key, with small blocks", smallBlocks, 1, false},
		{"less traffic, but more time", smallBlocks, 12, true},
		{"less time, but more traffic", largeBlocks, 600, true},
		{"a faster pass, but a slower download", tableShape(t, replicated, 100_000, 300), 110, false},
	} {
		want := WithoutBuckets(c.shape, c.keys)
		if c.bucketed {
			want, _ = WithBuckets(c.shape, c.keys)
		}
		if got := Choose(c.shape, c.keys); got != want || got.Bucketed != c.bucketed {
			t.Errorf("%s: got %+v", c.name, got)
		}
	}
}
