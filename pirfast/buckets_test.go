package pirfast

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
	"github.com/rmpir/rmpir/internal/oracle/vectors"
	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// askBuckets returns a bucketed retrieval of the keys of some pairs, with its true answers.
func (d *deployment) askBuckets(pairs []string) (*Bucketed, [][]byte) {
	var keys []string
	for pair := range slices.Chunk(pairs, 2) {
		keys = append(keys, pair[0])
	}
	b := must(d.client.QueryBuckets(keys...))
	var answers [][]byte
	for server, query := range b.Queries() {
		answers = append(answers, must(d.shares[server].AnswerBuckets(query)))
	}
	return b, answers
}

// expectBuckets checks every key's value, and that every bucket names exactly these servers.
func (d *deployment) expectBuckets(b *Bucketed, answers [][]byte, pairs []string, silent, lying []int) {
	d.Helper()
	for key := range len(pairs) / 2 {
		r, parts := b.Key(key, answers)
		d.expectValue(r, parts, pairs[2*key+1], silent, lying)
	}
	unused := 0
	for r, parts := range b.Unused(answers) {
		d.expectValue(r, parts, absent, silent, lying)
		unused++
	}
	if used := len(slices.Compact(slices.Sorted(slices.Values(b.bucketOf)))); used+unused != b.header.Buckets() {
		d.Fatalf("%d buckets have keys and %d have none, of %d", used, unused, b.header.Buckets())
	}
}

// Asking for every key wants every block of every row at once.
func TestEverySetTakesBuckets(t *testing.T) {
	for _, set := range vectors.ParameterSets() {
		if 1<<set.M > min(*maxServers, 64) || testing.Short() && set.M > 3 {
			continue
		}
		t.Run(set.String(), func(t *testing.T) {
			rng, pairs := backendtest.NewRand(uint64(set.K*set.Rho)), numberedPairs(100)
			d := deployTable(t, paramsOf(set), tableOf(pairs...))
			pairs = append(pairs, "no key", absent, pairs[2], pairs[3])
			b, answers := d.askBuckets(pairs)

			budget := d.manifest.stored.Shape.MaxFaults()
			liars := budget / 3
			faulty := rng.Perm(len(answers))[:budget-liars]
			for _, server := range faulty[:liars] {
				rng.Fill(answers[server])
			}
			for _, server := range faulty[liars:] {
				answers[server] = nil
			}
			d.expectBuckets(b, answers, pairs, faulty[liars:], faulty[:liars])
		})
	}
}

func TestBucketsTakeAnyList(t *testing.T) {
	all := numberedPairs(5000)
	for _, p := range []Params{{Colluding: 1, Unresponsive: 1}, example1} {
		d := deployTable(t, p, tableOf(all...))
		table := d.client.kind.(*tableKind)
		var inTwoRows []string
		for pair := range slices.Chunk(all, 2) {
			if row, _ := table.itemOf(table.locateKey(pair[0]).block); row < 2 {
				inTwoRows = append(inTwoRows, pair...)
			}
		}
		for name, pairs := range map[string][]string{
			"none":                 nil,
			"one":                  all[:2],
			"one, repeated":        slices.Repeat(all[6:8], 50),
			"repeated twice":       slices.Repeat(all[:40], 2),
			"absent":               {"x", absent, "", absent, "x", absent},
			"in two rows":          inTwoRows,
			"more keys than items": all[:2*5*buckets.Items(d.manifest.stored.Shape)],
		} {
			t.Log(p, name)
			b, answers := d.askBuckets(pairs)
			d.expectBuckets(b, answers, pairs, nil, nil)
		}
	}
}

func TestALieInOneBucketIsFound(t *testing.T) {
	pairs := numberedPairs(3000)
	d := deployTable(t, example1, tableOf(pairs...))
	b, answers := d.askBuckets(pairs[:20])
	for bucket := range b.header.Buckets() {
		server, at := bucket%len(answers), bucket*d.manifest.AnswerSize()+bucket
		answers[server][at] ^= 1
		var named []int
		for key := range b.keys {
			r, parts := b.Key(key, answers)
			_, faults, _ := r.Decode(parts)
			named = append(named, faults.Lying...)
		}
		for r, parts := range b.Unused(answers) {
			_, faults, _ := r.Decode(parts)
			named = append(named, faults.Lying...)
		}
		if !slices.Equal(slices.Compact(named), []int{server}) {
			t.Errorf("server %d lied in bucket %d, and %v were named", server, bucket, named)
		}
		answers[server][at] ^= 1
	}

	answers[3] = answers[3][1:]
	answers[4] = append(answers[4], 0)
	answers[5] = nil
	d.expectBuckets(b, answers, pairs[:20], []int{5}, []int{3, 4})
}

// Another key's bucket holds a sound block, which lacks this key. That must not pass for an absence.
func TestSwappedBucketsGiveNoFalseAbsence(t *testing.T) {
	pairs := numberedPairs(3000)
	d := deployTable(t, Params{Colluding: 1}, tableOf(pairs...))
	b, answers := d.askBuckets(pairs[:40])
	r, _ := b.Key(0, answers)
	for bucket := range b.header.Buckets() {
		if _, _, err := r.Decode(b.partsOf(answers, bucket)); errors.Is(err, ErrTooManyFaults) == (bucket == b.bucketOf[0]) {
			t.Errorf("bucket %d gave %v, and the key is in %d", bucket, err, b.bucketOf[0])
		}
	}
}

// bucketedFor assigns buckets to keys that are in the given blocks.
func bucketedFor(c *Client, perHash int, blocks ...int) *Bucketed {
	b := &Bucketed{client: c}
	for _, block := range blocks {
		b.keys = append(b.keys, target{block: block})
	}
	b.assignBuckets(c.kind.(*tableKind), perHash)
	return b
}

func tableClientFor(p Params, rows int) *Client {
	set := must(p.parameterSet())
	shape := must(layout.NewTableShape(set, 1, int64(rows*layout.ForTable(set).BlocksInStripe)))
	return must(NewClient(newManifest(&store.Manifest{Shape: shape, Index: store.TableIndex{}})))
}

// Eight items in eight buckets often have no matching.
func TestAFailedSeedIsDrawnAgain(t *testing.T) {
	c := tableClientFor(Params{Colluding: 1}, 8)
	blocks := []int{0, 1, 2, 3, 4, 5, 6, 7}
	for range 2000 {
		b := bucketedFor(c, 2, blocks...)
		for key, choices := range buckets.NewHasher(b.header).ChoicesOf(blocks) {
			if !slices.Contains(choices[:], uint32(b.bucketOf[key])) || slices.Contains(b.used, false) {
				t.Fatalf("key %d has bucket %d, and the choices %v", key, b.bucketOf[key], choices)
			}
		}
	}
}

func TestEveryListMatchesAsManyItems(t *testing.T) {
	c := tableClientFor(example1, 10)
	for _, blocks := range [][]int{{0, 0, 0, 0, 0}, {0, 1, 2, 3, 39}, {0, 4, 8, 12, 16}} {
		items, _ := bucketedFor(c, 10, blocks...).distinctItems(c.kind.(*tableKind))
		if distinct := slices.Compact(slices.Sorted(slices.Values(items))); len(distinct) != len(blocks) || len(items) != len(blocks) {
			t.Errorf("blocks %v gave the items %v", blocks, items)
		}
	}
}

// Whatever the keys and their buckets are, any t servers see the same uniform bits after the header.
func TestBucketedPrivacyByRank(t *testing.T) {
	for _, set := range vectors.ParameterSets() {
		if set.M > 4 || set.M == 4 && (set.T == 7 || testing.Short()) {
			continue
		}
		t.Run(set.String(), func(t *testing.T) {
			c := tableClientFor(paramsOf(set), 2)
			shape, table := c.manifest.stored.Shape, c.kind.(*tableKind)
			last := shape.Blocks - 1
			var lists []*Bucketed
			for _, blocks := range [][]int{{0, 0, 0}, {last, last, last}, {0, 1, last}, {last / 2, 0, last - 1}} {
				lists = append(lists, bucketedFor(c, 1, blocks...))
			}
			selectors := func(list int, secret []byte) (all [][]byte) {
				for _, query := range lists[list].buildQueries(table, secret) {
					all = append(all, query[buckets.HeaderBytes:])
				}
				return all
			}
			e := probeQueries(t, len(lists), c.masks.K()*buckets.QueryBytes(shape), selectors)
			for servers := range subsets(shape.Servers, set.T) {
				if !e.blind(servers) {
					t.Fatalf("servers %v can tell lists apart", servers)
				}
			}
			for servers := range subsets(shape.Servers, set.T+1) {
				if !e.blind(servers) {
					return
				}
			}
			t.Errorf("no %d servers can tell lists apart", set.T+1)
		})
	}
}

func TestBucketedQueriesLookAlike(t *testing.T) {
	const draws, minOnes, maxOnes = 200, 43, 157 // eight standard deviations
	all := numberedPairs(3000)
	d := deployTable(t, Params{Colluding: 3}, tableOf(all...))
	shape := d.manifest.stored.Shape
	var distinct []string
	for i := range 30 {
		distinct = append(distinct, all[2*i])
	}
	seen := map[string]bool{}
	for _, keys := range [][]string{distinct, slices.Repeat(all[:1], 30), slices.Repeat([]string{"absent"}, 30)} {
		ones := make([]int, 8*buckets.QueryBytes(shape))
		for range draws {
			queries := must(d.client.QueryBuckets(keys...)).Queries()
			header := must(buckets.ParseHeader(queries[0], shape))
			if header.PerHash != buckets.PerHash(30) || seen[string(header.Seed[:])] {
				t.Fatalf("the header %+v is wrong, or has been seen", header)
			}
			seen[string(header.Seed[:])] = true
			for _, query := range queries {
				if len(query) != len(ones)/8 || !bytes.Equal(query[:buckets.HeaderBytes], queries[0][:buckets.HeaderBytes]) {
					t.Fatal("the servers' queries differ in length or header")
				}
			}
			for i := range bitvec.Ones(maskPart(queries, 2)) { // a part that server 0 does not see
				ones[i]++
			}
		}
		for selector := range buckets.Hashes {
			first := 8 * (buckets.HeaderBytes + selector*shape.QueryBytes())
			for row, count := range ones[first:][:8*shape.QueryBytes()] {
				if isFair := minOnes <= count && count <= maxOnes; row < shape.Rows && !isFair || row >= shape.Rows && count > 0 {
					t.Fatalf("bit %d of selector %d is set %d times in %d", row, selector, count, draws)
				}
			}
		}
	}
}

// Two selectors with one mask would differ only in the wanted rows.
func TestBucketedSelectorsHaveTheirOwnMasks(t *testing.T) {
	c := tableClientFor(Params{Colluding: 3}, 256)
	seen := map[string]bool{}
	for range 20 {
		queries := must(c.QueryBuckets()).Queries()
		for _, query := range queries {
			for selector := range slices.Chunk(query[buckets.HeaderBytes:], c.manifest.QuerySize()) {
				if seen[string(selector)] {
					t.Fatal("a mask served twice")
				}
				seen[string(selector)] = true
			}
		}
	}
}

func TestEveryGridAnswersBuckets(t *testing.T) {
	rng := backendtest.NewRand(1)
	shape := must(layout.NewTableShape(must(example1.parameterSet()), 333, 4*43))
	share := newShare(store.Header{Shape: shape}, rng.Bytes(int(shape.ShareBytes())))
	query, header := rng.Bytes(buckets.QueryBytes(shape)), buckets.Header{PerHash: 6}
	header.Put(query)
	want := naive.AnswerBuckets(query, coding.Cut(share.rows, shape.Symbol), buckets.Copies(shape))
	backendtest.Each(t, func(t *testing.T) {
		for _, tiles := range []grid{{1, 1}, {6, 1}, {1, 2}, {1, 6}, {4, 5}} {
			got := rng.Bytes(len(want))
			share.multiplyGrid(got, selection{bits: query[buckets.HeaderBytes:], buckets: header}, tiles)
			if !bytes.Equal(got, want) {
				t.Errorf("%+v is wrong", tiles)
			}
		}
	})
}

func TestBadBucketedQueries(t *testing.T) {
	d := open(t, goldenTable, nil)
	good := must(d.client.QueryBuckets("a", "b")).Queries()[0]
	asking := func(perHash uint32) []byte {
		query := bytes.Clone(good)
		binary.LittleEndian.PutUint32(query[buckets.SeedBytes:], perHash)
		return query
	}
	records := deploy(t, example1, [][]byte{{1}})
	closed := open(t, goldenTable, nil).shares[0]
	closed.Close()
	for i, c := range []struct {
		share *Share
		query []byte
		want  string
	}{
		{d.shares[0], nil, "has 0 bytes"},
		{d.shares[0], append(bytes.Clone(good), 0), "this share takes"},
		{d.shares[0], asking(0), "no buckets"},
		{d.shares[0], asking(1<<32 - 1), "too many buckets"},
		{records.shares[0], good, "only a table"},
		{new(Share), good, "not open"},
		{closed, good, "not open"},
	} {
		if answer, err := c.share.AnswerBuckets(c.query); answer != nil || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("case %d: got %v, want %q", i, err, c.want)
		}
	}

	for want, c := range map[string]*Client{"only a table": records.client, "NewClient": {}, "too many": tableClientFor(example1, 1<<15)} {
		if _, err := c.QueryBuckets(make([]string, buckets.MaxMatched+1)...); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}

	for _, b := range []*Bucketed{new(Bucketed), must(d.client.QueryBuckets("a"))} {
		r, parts := b.Key(1, nil)
		if _, _, err := r.Decode(parts); !strings.Contains(fmt.Sprint(err), "Bucketed.Key") {
			t.Errorf("a key that does not exist gave %v", err)
		}
	}
}
