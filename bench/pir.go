package bench

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/naive"
	"github.com/rmpir/rmpir/internal/oracle/reference"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast"
)

// The PIR steps run on one core, under the paper's Example 1.
var example1 = pirfast.Params{Order: 1, Colluding: 1, Unresponsive: 1, Byzantine: 1}

const recordBytes = 4 << 10

func pirBenchmarks() []benchmark {
	const size, name = 16 << 20, "/size=16MiB"
	return slices.Concat(
		onEveryBackend("Plan/servers=64", plan(schedule.Fewest(2, 1, 1, 1).Widened(6))),
		withNaive("Store/size=1MiB", store(1<<20, 1), naiveStep(1<<20, naiveStore)),
		withNaive("Query"+name, query(size), naiveStep(size, naiveQuery)),
		withNaive("Answer"+name+"/clients=1", answer(size, 1), naiveStep(size, naiveAnswer)),
		onEveryBackend("Answer"+name+"/clients=12", answer(size, 12)),
		withNaive("Recover"+name, recoverRecord(size), naiveStep(size, naiveRecover)))
}

func plan(c schedule.ParameterSet) preparer {
	return func() (workload, error) {
		p, err := schedule.Chained(c)
		if err == nil {
			_, err = schedule.Compile(c, p.Schedule)
		}
		return repeated(0, func() { schedule.Chained(c) }), err
	}
}

// A database is encoded once, for all the workloads of its size.
type database struct {
	records  [][]byte
	manifest *pirfast.Manifest
	shares   []*pirfast.Share
	client   *pirfast.Client
	dir      string // of its files, if it has any
}

var databases = map[int]*database{}

func recordsOf(size int) [][]byte { return slices.Collect(slices.Chunk(large(size), recordBytes)) }

func encodeDatabase(scheme *pirfast.Scheme, records [][]byte) *database {
	manifest, shares, err := scheme.Encode(records)
	must(0, err)
	for _, share := range shares {
		share.SetWorkers(1)
	}
	return &database{records: records, manifest: manifest, shares: shares, client: must(pirfast.NewClient(manifest))}
}

func databaseOf(size int) *database {
	if databases[size] == nil {
		databases[size] = encodeDatabase(must(pirfast.NewScheme(example1)), recordsOf(size))
	}
	return databases[size]
}

const silentServer, lyingServer = 5, 11

// retrieve fetches a record with one server silent and one lying, and checks it.
func (d *database) retrieve() (*pirfast.Retrieval, [][]byte, error) {
	record := len(d.records) / 3
	r := must(d.client.Query(record))
	answers := d.faultyAnswers(r)
	got, _, err := r.Decode(answers)
	return r, answers, check(err == nil && bytes.Equal(got, d.records[record]))
}

func (d *database) trueAnswers(r *pirfast.Retrieval) (answers [][]byte) {
	for p, query := range r.Queries() {
		answers = append(answers, must(d.shares[p].Answer(query)))
	}
	return answers
}

func (d *database) faultyAnswers(r *pirfast.Retrieval) [][]byte {
	answers := d.trueAnswers(r)
	answers[silentServer] = nil
	answers[lyingServer] = randomBytes(len(answers[0]), newRand())
	return answers
}

func store(size, workers int) preparer {
	return func() (workload, error) {
		scheme, records := must(pirfast.NewScheme(example1)), recordsOf(size)
		scheme.SetWorkers(workers)
		_, _, err := encodeDatabase(scheme, records).retrieve()
		return repeated(size, func() { scheme.Encode(records) }), err
	}
}

func query(size int) preparer {
	return func() (workload, error) {
		d := databaseOf(size)
		_, _, err := d.retrieve()
		return repeated(0, func() { d.client.Query(1) }), err
	}
}

func answer(size, clients int) preparer {
	return func() (workload, error) {
		d := databaseOf(size)
		r, answers, err := d.retrieve()
		if err != nil {
			return workload{}, err
		}
		return d.answerBatch(r, answers[0], clients)
	}
}

// answerBatch returns the workload in which server 0 answers a batch with one query from each client.
// The first query is r's, and its known answer checks the batch.
func (d *database) answerBatch(r *pirfast.Retrieval, answer []byte, clients int) (workload, error) {
	share, bytesRead := d.shares[0], int(d.manifest.ShareSize())
	queries := [][]byte{r.Queries()[0]}
	for len(queries) < max(clients, differentQueries) {
		queries = append(queries, must(d.client.QueryKey(strconv.Itoa(len(queries)))).Queries()[0])
	}
	if clients == 1 {
		return rotating(bytesRead, len(queries), func(turn int) { share.Answer(queries[turn]) }), nil
	}
	queries = queries[:clients]
	right := bytes.Equal(must(share.AnswerBatch(queries))[0], answer)
	return repeated(bytesRead, func() { share.AnswerBatch(queries) }), check(right)
}

func recoverRecord(size int) preparer {
	return func() (workload, error) {
		r, answers, err := databaseOf(size).retrieve()
		return repeated(0, func() { r.Decode(answers) }), err
	}
}

// A naiveRun is a whole retrieval by the reference, on a database of the same shape as the fast code's.
type naiveRun struct {
	*naive.Scheme
	size, blocks, lanes      int
	symbols                  [][]byte
	shares, queries, answers [][][]byte
	right                    bool
}

var naiveRuns = map[int]*naiveRun{}

func newNaiveRun(size int) *naiveRun {
	c, m := schedule.Fewest(1, 1, 1, 1), databaseOf(size).manifest
	w := m.AnswerSize() / c.Rounds()
	n := &naiveRun{Scheme: must(reference.Scheme(c)), size: size, blocks: int(m.ShareSize()) / w / c.Stripes(), lanes: 8 * w}
	count := n.blocks * c.Symbols()
	n.symbols = naive.UnpackRows(large(count*w), count, n.lanes, w)
	n.shares, n.queries = n.Encode(n.symbols), n.Query(0, n.blocks)
	for p, share := range n.shares {
		n.answers = append(n.answers, naive.Mul(n.queries[p], share, n.lanes))
	}
	n.answers[silentServer], n.answers[lyingServer] = nil, n.symbols[:c.Rounds()]
	block, ok := n.Decode(n.answers, n.lanes)
	n.right = ok && slices.EqualFunc(block, n.symbols[:c.Symbols()], bytes.Equal)
	return n
}

func naiveStep(size int, step func(*naiveRun) workload) preparer {
	return func() (workload, error) {
		if naiveRuns[size] == nil {
			naiveRuns[size] = newNaiveRun(size)
		}
		return step(naiveRuns[size]), check(naiveRuns[size].right)
	}
}

func naiveStore(n *naiveRun) workload   { return repeated(n.size, func() { n.Encode(n.symbols) }) }
func naiveQuery(n *naiveRun) workload   { return repeated(0, func() { n.Query(0, n.blocks) }) }
func naiveRecover(n *naiveRun) workload { return repeated(0, func() { n.Decode(n.answers, n.lanes) }) }

func naiveAnswer(n *naiveRun) workload {
	return repeated(len(n.shares[0])*bitvec.Bytes(n.lanes), func() { naive.Mul(n.queries[0], n.shares[0], n.lanes) })
}
