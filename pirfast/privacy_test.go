package pirfast

import (
	"bytes"
	"crypto/subtle"
	"iter"
	"maps"
	"math/big"
	"math/bits"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/vectors"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// clientFor returns a client for so many blocks, which is all that queries depend on.
func clientFor(p Params, blocks int) *Client {
	shape := must(layout.NewShape(must(p.parameterSet()), 1, int64(blocks)))
	index := &store.RecordIndex{Blocks: make([]store.Block, 1)} // every record is in block 0
	return must(NewClient(newManifest(&store.Manifest{Records: blocks, Shape: shape, Index: index})))
}

func secretSize(c *Client) int { return c.masks.K() * c.manifest.QuerySize() }

func subsets(n, size int) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		for mask := range uint(1) << n {
			var set []int
			for p := 0; p < n && bits.OnesCount(mask) == size; p++ {
				if mask>>p&1 == 1 {
					set = append(set, p)
				}
			}
			if set != nil && !yield(set) {
				return
			}
		}
	}
}

func view(queries [][]byte, servers []int) (seen []byte) {
	for _, p := range servers {
		seen = append(seen, queries[p]...)
	}
	return seen
}

// An experiment probes the real query code, which is affine in the secret: each
// block's queries are its offset plus any sum of the directions.
type experiment struct{ offsets, directions [][][]byte }

func probe(t *testing.T, c *Client) experiment {
	return probeQueries(t, c.manifest.stored.Shape.Blocks, secretSize(c), c.queries)
}

func probeQueries(t *testing.T, blocks, secretSize int, queries func(block int, secret []byte) [][]byte) (e experiment) {
	zero, rng := make([]byte, secretSize), backendtest.NewRand(1)
	for block := range blocks {
		e.offsets = append(e.offsets, queries(block, zero))
	}
	secret, sum := rng.Bytes(len(zero)), new(big.Int)
	for i := range 8 * len(zero) {
		unit := bytes.Clone(zero)
		bitvec.Xor(unit, i, 1)
		direction := queries(0, unit)
		for p := range direction {
			for j := range direction[p] {
				direction[p][j] ^= e.offsets[0][p][j]
			}
		}
		e.directions = append(e.directions, direction)
		if bitvec.Get(secret, i) == 1 {
			sum.Xor(sum, number(slices.Concat(direction...)))
		}
	}
	for block, offset := range e.offsets {
		got := number(slices.Concat(queries(block, secret)...))
		if got.Xor(got, number(slices.Concat(offset...))).Cmp(sum) != 0 {
			t.Fatalf("block %d's queries are not affine in the secret", block)
		}
	}
	return e
}

func number(b []byte) *big.Int { return new(big.Int).SetBytes(b) }

// blind reports whether the servers' view is uniform over the same coset for every block.
func (e experiment) blind(servers []int) bool {
	basis := map[int]*big.Int{}
	reduce := func(x *big.Int) *big.Int {
		for basis[x.BitLen()] != nil {
			x.Xor(x, basis[x.BitLen()])
		}
		return x
	}
	for _, direction := range e.directions {
		if x := reduce(number(view(direction, servers))); x.Sign() != 0 {
			basis[x.BitLen()] = x
		}
	}
	return !slices.ContainsFunc(e.offsets, func(offset [][]byte) bool {
		x := number(view(offset, servers))
		return reduce(x.Xor(x, number(view(e.offsets[0], servers)))).Sign() != 0
	})
}

func TestPrivacyByRank(t *testing.T) {
	for _, set := range vectors.ParameterSets() {
		if set.M > 4 || testing.Short() && set.M == 4 && set.T == 7 {
			continue
		}
		t.Run(set.String(), func(t *testing.T) {
			c := clientFor(paramsOf(set), 2)
			e := probe(t, c)
			for servers := range subsets(1<<set.M, set.T) {
				if !e.blind(servers) {
					t.Fatalf("servers %v can tell blocks apart", servers)
				}
			}
			for servers := range subsets(1<<set.M, set.T+1) {
				if !e.blind(servers) {
					return
				}
			}
			t.Errorf("no %d servers can tell blocks apart", set.T+1)
		})
	}
}

// The blocks fill two stripes, so that the wanted one varies in its row and in its monomial.
func TestTablePrivacyByRank(t *testing.T) {
	for _, set := range vectors.ParameterSets() {
		if set.M > 4 || testing.Short() && set.M == 4 && set.T == 7 {
			continue
		}
		t.Run(set.String(), func(t *testing.T) {
			parameters := must(paramsOf(set).parameterSet())
			shape := must(layout.NewTableShape(parameters, 1, int64(2*layout.ForTable(parameters).BlocksInStripe)))
			e := probe(t, must(NewClient(newManifest(&store.Manifest{Shape: shape, Index: store.TableIndex{}}))))
			for servers := range subsets(shape.Servers, set.T) {
				if !e.blind(servers) {
					t.Fatalf("servers %v can tell blocks apart", servers)
				}
			}
			for servers := range subsets(shape.Servers, set.T+1) {
				if !e.blind(servers) {
					return
				}
			}
			t.Errorf("no %d servers can tell blocks apart", set.T+1)
		})
	}
}

// A key reaches the queries only as a block, and each lookup has its own masks.
func TestLookupsLookAlike(t *testing.T) {
	d := open(t, goldenTable, nil)
	seen := map[string]bool{}
	for _, key := range []string{"key 1", "key 1", "absent", "absent", ""} {
		queries := must(d.client.QueryKey(key)).Queries()
		for _, query := range queries {
			if seen[string(query)] || len(query) != d.manifest.QuerySize() {
				t.Fatalf("a query for %q is repeated, or has %d bytes", key, len(query))
			}
		}
		seen[string(queries[0])] = true
	}
}

// With every secret tried, this assumes nothing about the code.
func TestPrivacyByEnumeration(t *testing.T) {
	c := clientFor(Params{Colluding: 3}, 3) // four servers and a secret of three bytes, of which three bits each count
	views := func(block int, servers []int) map[string]int {
		counts := map[string]int{}
		for x := range 1 << 12 {
			counts[string(view(c.queries(block, []byte{byte(x & 15), byte(x >> 4 & 15), byte(x >> 8)}), servers))]++
		}
		return counts
	}
	for size, private := range map[int]bool{3: true, 4: false} {
		for servers := range subsets(4, size) {
			for block := 1; block < 3; block++ {
				if maps.Equal(views(0, servers), views(block, servers)) != private {
					t.Errorf("servers %v, block %d: want private=%v", servers, block, private)
				}
			}
		}
	}
}

func TestMasksAreFresh(t *testing.T) {
	d := deploy(t, Params{Order: 1, Colluding: 3, Unresponsive: 1}, slices.Repeat([][]byte{make([]byte, 100)}, 20_000))
	rows := d.manifest.stored.Shape.Rows
	seen := map[string]bool{}
	for range 200 {
		queries := must(d.client.Query(7)).Queries()
		// Far from the wanted block, these five are the masks' five independent parts.
		for _, p := range []int{0, 1, 2, 4, 8} {
			for row := range slices.Chunk(queries[p], bitvec.Bytes(rows)) {
				if seen[string(row[8:])] {
					t.Fatal("a mask served twice")
				}
				seen[string(row[8:])] = true
			}
		}
	}
}

// maskPart returns the coefficient of one monomial in every mask: the sum of the
// queries at the points under it. The schedule adds only a constant to that.
func maskPart(queries [][]byte, monomial int) []byte {
	part := make([]byte, len(queries[0]))
	for point, query := range queries {
		if point&monomial == point {
			subtle.XORBytes(part, part, query)
		}
	}
	return part
}

// One server's query is a sum of parts, and looks fair if any one of them is.
// So each part is counted alone.
func TestEveryMaskBitIsFair(t *testing.T) {
	// Eight standard deviations: a fair coin is never this far out.
	const retrievals, minOnes, maxOnes = 200, 43, 157
	for _, p := range []Params{{Colluding: 1}, example1, {Order: 1, Colluding: 3, Unresponsive: 1}, {Colluding: 7}} {
		for _, blocks := range []int{1, 64, 77} { // rows that end within a byte, and with one
			c := clientFor(p, blocks)
			shape := c.manifest.stored.Shape
			var draws [][][]byte
			for range retrievals {
				draws = append(draws, must(c.Query(0)).Queries())
			}
			for monomial := range shape.Points {
				if bits.OnesCount(uint(monomial)) > shape.Set.MaskOrder {
					continue
				}
				ones := make([]int, 8*shape.QueryBytes())
				for _, queries := range draws {
					part := maskPart(queries, monomial)
					for i := range ones {
						ones[i] += int(bitvec.Get(part, i))
					}
				}
				for round := range shape.Rounds {
					first := round * 8 * bitvec.Bytes(shape.Rows)
					for row, count := range ones[first:][:shape.Rows] {
						if count < minOnes || count > maxOnes {
							t.Fatalf("%+v, %d blocks: monomial %b of round %d, row %d, is set %d times in %d",
								p, blocks, monomial, round, row, count, retrievals)
						}
					}
				}
			}
		}
	}
}

func TestSizesDoNotDependOnTheRecord(t *testing.T) {
	rng := backendtest.NewRand(1)
	d := deploy(t, example1, append(randomRecords(100, 50, rng), nil, rng.Bytes(3000)))
	for record := range d.records {
		r, answers := d.ask(record)
		for p, query := range r.Queries() {
			if len(query) != d.manifest.QuerySize() || cap(query) != len(query) || len(answers[p]) != d.manifest.AnswerSize() {
				t.Fatalf("record %d, server %d: %d bytes up and %d down", record, p, len(query), len(answers[p]))
			}
		}
	}
}
