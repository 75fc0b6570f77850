package bench

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/rmpir/rmpir/pirfast"
)

func bucketBenchmarks(keys int64) []benchmark {
	spec := tableSpec{keys: keys, params: example1}
	name := func(step string, lookups int) string {
		return fmt.Sprintf("Buckets%s/keys=%d/lookups=%d", step, keys, lookups)
	}
	return slices.Concat(
		onEveryBackend(name("Query", 300), bucketStep(spec, 300, (*bucketRun).query)),
		onEveryBackend(name("Answer", 300), bucketStep(spec, 300, (*bucketRun).answer)),
		onEveryBackend(name("Answer", 3000), bucketStep(spec, 3000, (*bucketRun).answer)),
		onEveryBackend(name("Decode", 300), bucketStep(spec, 300, (*bucketRun).decode)))
}

// A bucketRun is one bucketed retrieval, with its true answers.
type bucketRun struct {
	*table
	keys     []string
	bucketed *pirfast.Bucketed
	answers  [][]byte
}

// someKeys returns keys and their values. Every other key is absent.
func (t *table) someKeys(count int) (keys []string, values [][]byte) {
	for i := range int64(count) {
		entry := i/2 + i%2*t.entries.Entries
		keys = append(keys, t.entries.Key(entry))
		values = append(values, t.entries.Value(entry))
	}
	return keys, values
}

// bucketStep checks a whole retrieval, and then returns the workload of one of its steps.
func bucketStep(spec tableSpec, lookups int, step func(*bucketRun) workload) preparer {
	return func() (workload, error) {
		t := spec.table()
		keys, want := t.someKeys(lookups)
		run := &bucketRun{table: t, keys: keys, bucketed: must(t.client.QueryBuckets(keys...))}
		for server, query := range run.bucketed.Queries() {
			run.answers = append(run.answers, must(t.shares[server].AnswerBuckets(query)))
		}
		return step(run), check(slices.EqualFunc(run.values(), want, bytes.Equal))
	}
}

// values decodes every bucket, as a client does. It returns nil if any key fails.
func (r *bucketRun) values() (values [][]byte) {
	for key := range r.keys {
		retrieval, parts := r.bucketed.Key(key, r.answers)
		value, _, err := retrieval.Decode(parts)
		if err != nil && !errors.Is(err, pirfast.ErrNotFound) {
			return nil
		}
		values = append(values, value)
	}
	for retrieval, parts := range r.bucketed.Unused(r.answers) {
		retrieval.Decode(parts)
	}
	return values
}

func (r *bucketRun) query() workload {
	return repeated(0, func() { r.client.QueryBuckets(r.keys...) })
}

func (r *bucketRun) answer() workload {
	share, query := r.shares[0], r.bucketed.Queries()[0]
	return repeated(int(r.manifest.ShareSize()), func() { share.AnswerBuckets(query) })
}

func (r *bucketRun) decode() workload { return repeated(0, func() { r.values() }) }
