package scatter

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

// A fixture is a random share, a random query to it, and the reference's answer.
type fixture struct {
	shape              layout.Shape
	header             buckets.Header
	share, query, want []byte
}

func newFixture(t testing.TB, order, rows, width, perHash int, allOnes bool) fixture {
	set := schedule.Fewest(order, 1+order, 0, 0)
	shape, err := layout.NewTableShape(set, int64(width), int64(rows*layout.ForTable(set).BlocksInStripe))
	if err != nil {
		t.Fatal(err)
	}
	rng := backendtest.NewRand(uint64(rows * width))
	f := fixture{shape: shape, header: buckets.Header{PerHash: perHash}, share: rng.Bytes(rows * width), query: rng.Bytes(buckets.QueryBytes(shape))}
	if allOnes {
		f.query = bytes.Repeat([]byte{0xff}, len(f.query))
	}
	rng.Fill(f.header.Seed[:])
	f.header.Put(f.query)
	f.want = naive.AnswerBuckets(f.query, slices.Collect(slices.Chunk(f.share, width)), buckets.Copies(shape))
	return f
}

func (f fixture) whole() Tile { return Tile{EndRow: f.shape.Rows, EndByte: f.shape.Symbol} }

func (f fixture) sum(sums []byte, tile Tile) {
	Sum(sums, f.share, f.shape, f.header, f.query[buckets.HeaderBytes:], tile)
}

func (f fixture) check(t *testing.T, edge backendtest.Edge) {
	t.Helper()
	f.share = backendtest.Against(t, edge, f.share)
	f.query = backendtest.Against(t, edge, f.query)
	got := backendtest.Against(t, edge, backendtest.NewRand(2).Bytes(len(f.want)))
	f.sum(got, f.whole())
	if !bytes.Equal(got, f.want) {
		t.Errorf("%d rows of %d bytes in %d buckets are wrong", f.shape.Rows, f.shape.Symbol, f.header.Buckets())
	}
}

func checkEverywhere(t *testing.T, fixtures ...fixture) {
	backendtest.Each(t, func(t *testing.T) {
		backendtest.EachEdge(t, func(t *testing.T, edge backendtest.Edge) {
			for _, f := range fixtures {
				f.check(t, edge)
			}
		})
	})
}

func TestEveryWidth(t *testing.T) {
	var fixtures []fixture
	for width := 1; width <= 200; width++ {
		fixtures = append(fixtures, newFixture(t, width%3, 1+width%19, width, 1+width%5, false))
	}
	checkEverywhere(t, append(fixtures, newFixture(t, 0, 3, callBytes+65, 1, false))...)
}

// With every bit set, the lists are as long as they can be, and the kernel reads furthest past them.
func TestSeveralLists(t *testing.T) {
	checkEverywhere(t,
		newFixture(t, 0, shortList/2+3, 64, 7, true),
		newFixture(t, 1, shortList/2+3, 65, 7, true),
		newFixture(t, 2, 700, 70, 7, false))
}

func TestStrips(t *testing.T) {
	backendtest.UseCaches(t, 16<<10, 1<<10)
	fixtures := []fixture{newFixture(t, 0, longList/buckets.Hashes+600, minStrip+1, 9, true)}
	for _, width := range []int{2 * minStrip, 2*minStrip + 1, 1000, 13*64 + 3} {
		fixtures = append(fixtures, newFixture(t, 1, 50, width, 9, false))
	}
	for _, f := range fixtures {
		if prefetches() && stripBytes(f.header.Buckets(), f.shape.Symbol) >= f.shape.Symbol {
			t.Fatalf("rows of %d bytes take no strips", f.shape.Symbol)
		}
	}
	checkEverywhere(t, fixtures...)
}

func TestTilesAddUpAndKeepToTheirColumns(t *testing.T) {
	f := newFixture(t, 1, 43, 300, 5, false)
	backendtest.Each(t, func(t *testing.T) {
		got := make([]byte, len(f.want))
		for _, rows := range [][2]int{{0, 8}, {8, 9}, {9, 43}} {
			sums := bytes.Repeat([]byte{0xa5}, len(got))
			for _, columns := range [][2]int{{128, 299}, {0, 128}, {299, 300}} {
				f.sum(sums, Tile{FirstRow: rows[0], EndRow: rows[1], FirstByte: columns[0], EndByte: columns[1]})
			}
			for i := range got {
				got[i] ^= sums[i]
			}
		}
		if !bytes.Equal(got, f.want) {
			t.Error("the tiles' sums are wrong")
		}
	})
}

func TestAListsRowOffsetsFitIn32Bits(t *testing.T) {
	shape, err := layout.NewTableShape(schedule.Fewest(0, 1, 0, 0), 1<<20, 10_000)
	if err != nil {
		t.Fatal(err)
	}
	p := pass{shape: shape, selectors: make([]byte, buckets.QueryBytes(shape)), hasher: buckets.NewHasher(buckets.Header{PerHash: 1})}
	p.stream = p.hasher.Stream(0)
	if _, next := p.listRows(5, shape.Rows, longList); next <= 5 || int64(next-5)<<20 >= 1<<31 {
		t.Errorf("a list from row 5 ends at row %d", next)
	}
}

func TestAllocationsDoNotGrowWithTheShare(t *testing.T) {
	backendtest.NeedsPools(t)
	f := newFixture(t, 0, 20_000, 64, 10, false)
	sums := make([]byte, len(f.want))
	if n := testing.AllocsPerRun(5, func() { f.sum(sums, f.whole()) }); n > 5 { // for AES
		t.Errorf("a pass allocates %v times", n)
	}
}

func ExampleSum() {
	shape, _ := layout.NewTableShape(schedule.Fewest(0, 1, 0, 0), 1, 3)
	header := buckets.Header{PerHash: 1} // each hash puts all three rows in its only bucket
	sums := make([]byte, header.Buckets())
	Sum(sums, []byte{1, 2, 4}, shape, header, []byte{0b011, 0b100, 0, 0b111}, Tile{EndRow: 3, EndByte: 1})
	fmt.Println(sums)
	// Output: [3 4 0 7]
}
