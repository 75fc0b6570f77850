package pirfast

import (
	"bytes"
	"flag"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/vectors"
)

var maxServers = flag.Int("servers", 64, "test the parameter sets with up to this many servers")

var example1 = Params{Order: 1, Colluding: 1, Unresponsive: 1, Byzantine: 1}

// A deployment is an encoded database with its client.
type deployment struct {
	*testing.T
	records  [][]byte
	scheme   *Scheme
	manifest *Manifest
	shares   []*Share
	client   *Client
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func randomRecords(count, longest int, rng backendtest.Rand) [][]byte {
	records := make([][]byte, count)
	for i := range records {
		records[i] = rng.Bytes(rng.IntN(longest + 1))
	}
	return records
}

func deploy(t *testing.T, p Params, records [][]byte) *deployment {
	d := &deployment{T: t, records: records, scheme: must(NewScheme(p))}
	var err error
	if d.manifest, d.shares, err = d.scheme.Encode(records); err != nil {
		t.Fatal(err)
	}
	d.client = must(NewClient(d.manifest))
	return d
}

// ask returns a retrieval with its true answers.
func (d *deployment) ask(record int) (*Retrieval, [][]byte) {
	r := must(d.client.Query(record))
	answers := make([][]byte, len(d.shares))
	for p, query := range r.Queries() {
		answers[p] = must(d.shares[p].Answer(query))
	}
	return r, answers
}

// expect checks that the answers give the record and name exactly these servers.
func (d *deployment) expect(r *Retrieval, answers [][]byte, silent, lying []int) {
	d.Helper()
	got, faults, err := r.Decode(answers)
	silent, lying = slices.Sorted(slices.Values(silent)), slices.Sorted(slices.Values(lying))
	if err != nil || !bytes.Equal(got, d.records[r.record]) || !slices.Equal(faults.Silent, silent) || !slices.Equal(faults.Lying, lying) {
		d.Errorf("record %d: got %d bytes, %+v, %v; want %d bytes, silent %v, lying %v",
			r.record, len(got), faults, err, len(d.records[r.record]), silent, lying)
	}
}

func paramsOf(set vectors.ParameterSet) Params {
	return Params{Order: set.R, Colluding: set.T, Unresponsive: set.Budget, Servers: 1 << set.M}
}

func checkAtFullBudget(t *testing.T, set vectors.ParameterSet) {
	rng := backendtest.NewRand(uint64(set.K * set.Rho))
	d := deploy(t, paramsOf(set), randomRecords(12, 3*set.K*set.Stripes, rng))
	if s := d.scheme; s.Servers() != 1<<set.M || s.Stripes() != set.Stripes || s.Rounds() != set.Rounds ||
		s.Rate() != float64(set.Rho)/float64(s.Servers()) {
		t.Fatalf("got %d servers, %d stripes, %d rounds and rate %v", s.Servers(), s.Stripes(), s.Rounds(), s.Rate())
	}
	for _, liars := range slices.Compact([]int{0, set.Budget / 4, set.Budget / 2}) {
		r, answers := d.ask(rng.IntN(len(d.records)))
		faulty := rng.Perm(len(answers))[:set.Budget-liars]
		for _, p := range faulty[:liars] {
			first := answers[p][0]
			rng.Fill(answers[p])[0] = ^first
		}
		for _, p := range faulty[liars:] {
			answers[p] = nil
		}
		d.expect(r, answers, faulty[liars:], faulty[:liars])
	}
}

func TestEverySetAtItsFullBudget(t *testing.T) {
	for _, set := range vectors.ParameterSets() {
		t.Run(set.String(), func(t *testing.T) {
			switch {
			case 1<<set.M <= 16:
				backendtest.Each(t, func(t *testing.T) { checkAtFullBudget(t, set) })
			case 1<<set.M <= *maxServers:
				checkAtFullBudget(t, set)
			}
		})
	}
}

func TestRecordsOfAnyLength(t *testing.T) {
	rng := backendtest.NewRand(1)
	for name, records := range map[string][][]byte{
		"one empty":     {nil},
		"all empty":     make([][]byte, 1000),
		"zeros":         {{0}, {}, {0, 0}, make([]byte, 128)},
		"varint edges":  {rng.Bytes(127), rng.Bytes(128), rng.Bytes(16383), rng.Bytes(16384)},
		"one very long": append(randomRecords(50, 10, rng), rng.Bytes(300_000), nil),
		"varied":        randomRecords(300, 700, rng),
	} {
		t.Run(name, func(t *testing.T) {
			d := deploy(t, example1, records)
			for i := range records {
				r, answers := d.ask(i)
				d.expect(r, answers, nil, nil)
			}
		})
	}
}
