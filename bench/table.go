package bench

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/rmpir/rmpir/internal/measuring/synthetic"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	tablelayout "github.com/rmpir/rmpir/internal/scheme/table"
	"github.com/rmpir/rmpir/pirfast"
)

func tableBenchmarks() []benchmark {
	const keys, name = 500_000, "/keys=500000"
	return slices.Concat(
		onEveryBackend("Scan/keys=10000000/queries=1", scanOfTable(10_000_000, 1)),
		onEveryBackend("Scan/keys=10000000/queries=256", scanOfTable(10_000_000, 256)),
		onEveryBackend("LookupQuery"+name, lookupQuery(keys)),
		onEveryBackend("LookupAnswer"+name+"/lookups=1", lookupAnswer(keys, 1)),
		onEveryBackend("LookupAnswer"+name+"/lookups=256", lookupAnswer(keys, 256)),
		onEveryBackend("LookupDecode"+name, lookupDecode(keys)),
		bucketBenchmarks(keys))
}

// scanOfTable times a server's pass over a table. The real table would take seconds to encode, so it uses
// random rows of the same shape.
func scanOfTable(keys int64, queries int) preparer {
	size := entries.Size(2)
	shape := must(tablelayout.Choose(schedule.Fewest(1, 1, 1, 1), entries.Totals{Count: keys, Bytes: keys * int64(size), Longest: size}, 1))
	return mul(queries, shape.Rows, shape.Symbol)
}

// A table is encoded once, for all the workloads of its size. Its values have one or two bytes.
type table struct {
	database
	entries synthetic.Table
}

// A tableSpec is all that decides a table.
type tableSpec struct {
	keys        int64
	params      pirfast.Params
	keysPerCall int
}

var tables = map[tableSpec]*table{}

func tableOf(keys int64) *table { return tableSpec{keys: keys, params: example1}.table() }

func (s tableSpec) table() *table {
	if tables[s] == nil {
		entries := synthetic.Table{Entries: s.keys, ValueBytes: 2, Ragged: true}
		source := pirfast.Table{Walk: entries.Walk, KeysPerCall: s.keysPerCall}
		tables[s] = &table{entries: entries, database: *throughFiles(func(dir string) (*pirfast.Manifest, error) {
			return must(pirfast.NewScheme(s.params)).EncodeTable(context.Background(), dir, source)
		})}
	}
	return tables[s]
}

// throughFiles encodes to the temporary directory, and opens the shares.
func throughFiles(encode func(dir string) (*pirfast.Manifest, error)) *database {
	parent := must(os.MkdirTemp("", "rmpir-bench-"))
	defer os.RemoveAll(parent) // open shares outlive their files, except on Windows
	dir := filepath.Join(parent, "database")
	d := &database{manifest: must(encode(dir)), dir: parent}
	d.client = must(pirfast.NewClient(d.manifest))
	for server := range d.manifest.Servers() {
		share := must(pirfast.OpenShare(filepath.Join(dir, fmt.Sprintf("share-%03d.bin", server))))
		share.SetWorkers(1)
		d.shares = append(d.shares, share)
	}
	return d
}

func (d *database) close() {
	for _, share := range d.shares {
		share.Close()
	}
	os.RemoveAll(d.dir)
}

func closeTables() {
	for _, t := range tables {
		t.close()
	}
	clear(tables)
}

// lookup finds a key with one server silent and one lying, and checks its value.
func (t *table) lookup() (*pirfast.Retrieval, [][]byte, error) {
	entry := t.entries.Entries / 3
	r := must(t.client.QueryKey(t.entries.Key(entry)))
	answers := t.faultyAnswers(r)
	got, _, err := r.Decode(answers)
	return r, answers, check(err == nil && bytes.Equal(got, t.entries.Value(entry)))
}

func lookupQuery(keys int64) preparer {
	return func() (workload, error) {
		t := tableOf(keys)
		key := t.entries.Key(1)
		_, _, err := t.lookup()
		return repeated(0, func() { t.client.QueryKey(key) }), err
	}
}

func lookupAnswer(keys int64, lookups int) preparer {
	return func() (workload, error) {
		t := tableOf(keys)
		r, answers, err := t.lookup()
		if err != nil {
			return workload{}, err
		}
		return t.answerBatch(r, answers[0], lookups)
	}
}

func lookupDecode(keys int64) preparer {
	return func() (workload, error) {
		r, answers, err := tableOf(keys).lookup()
		return repeated(0, func() { r.Decode(answers) }), err
	}
}
