// Package trial runs the whole scheme in one process, under faults, and times each step.
package trial

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"time"

	"github.com/rmpir/rmpir/cmd/pirbench/internal/planning"
	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/display/progress"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast"
)

// Config describes a trial.
type Config struct {
	Params   pirfast.Params
	Input    string    // a file or a directory; empty for random data
	Stream   io.Reader // if not nil, read in place of Input
	Size     int64     // of the random data
	Record   int64
	Table    *planning.Table // if not nil, the trial uses this table and ignores the four fields above
	Progress io.Writer
}

// Retrievals stop at whichever of these comes first.
const (
	maxRetrievals = 100
	retrievalTime = 3 * time.Second
)

// Run carries out the trial. It does not return an error for a wrong retrieval: [Result.Err] reports that.
func Run(config Config) (*Result, error) {
	p := config.Params
	set, err := schedule.Choose(p.Order, p.Colluding, p.Unresponsive, p.Byzantine, p.Servers)
	if err != nil {
		return nil, err
	}
	scheme, err := pirfast.NewScheme(p)
	if err != nil {
		return nil, err
	}
	encode := encodeRecords
	if config.Table != nil {
		encode = encodeTable
	}
	db, err := encode(config, set, scheme)
	if err != nil {
		return nil, err
	}
	defer db.close()

	result := newResult(p, db)
	r := retriever{database: db, result: result}
	if err := r.run(config.Progress); err != nil {
		return nil, err
	}
	var reference referenceTimes // the naive code has no tables
	if config.Table == nil {
		bar := progress.Start(config.Progress, "timing the naive reference", -1)
		reference, err = timeReference(db.shape, result.Silent, result.Lying)
		bar.Finish()
		if err != nil {
			return nil, err
		}
	}
	result.NaiveSlice = reference.slice
	query, answer, decode := r.timeSteps()
	result.Steps = []Step{
		{"encode", db.bytes, db.encodeSeconds, reference.encode},
		{"query", result.UploadBytes, query, reference.query},
		{"answer", result.ShareBytes, answer, reference.answer},
		{"decode", result.DownloadBytes, decode, reference.decode},
	}
	if config.Table != nil && config.Table.KeysPerCall > 1 {
		bar := progress.Start(config.Progress, "timing a call", -1)
		defer bar.Finish()
		result.Call, err = r.runCall(config.Table.KeysPerCall)
		if err != nil {
			return nil, err
		}
	}
	return result, nil
}

// A database is what a trial has encoded.
type database struct {
	manifest      *pirfast.Manifest
	shares        []*pirfast.Share
	shape         layout.Shape
	bytes         int64
	encodeSeconds float64

	pick     func() (key string, value []byte)            // at random; the value is nil for a key that is absent
	pickMany func(n int) (keys []string, values [][]byte) // only for a table; every other key is absent
	close    func()
}

func newResult(p pirfast.Params, db *database) *Result {
	m, shape := db.manifest, db.shape
	n := m.Servers()
	faulty := rand.Perm(n)[:p.Unresponsive+p.Byzantine]
	silent, lying := faulty[:p.Unresponsive], faulty[p.Unresponsive:]
	slices.Sort(silent)
	slices.Sort(lying)
	return &Result{
		CPU: backend.Processor(), Cores: runtime.GOMAXPROCS(0), Backend: backend.Active().String(),
		Order: p.Order, Colluding: p.Colluding, Unresponsive: p.Unresponsive, Byzantine: p.Byzantine,
		Servers: n, Stripes: shape.Stripes, Rounds: shape.Rounds, Rate: shape.Rate(),
		Table: m.IsTable(), Records: m.Records(), DatabaseBytes: db.bytes, ShareBytes: m.ShareSize(),
		UploadBytes: int64(n * m.QuerySize()), DownloadBytes: int64(n * m.AnswerSize()),
		Silent: silent, Lying: lying,
	}
}

type retriever struct {
	*database
	client *pirfast.Client
	result *Result

	// The last retrieval.
	key       string
	retrieval *pirfast.Retrieval
	answers   [][]byte
}

func (r *retriever) run(terminal io.Writer) (err error) {
	bar := progress.Start(terminal, "planning", -1)
	r.client, err = pirfast.NewClient(r.manifest)
	bar.Finish()
	if err != nil {
		return err
	}
	bar = progress.Start(terminal, "retrieving", maxRetrievals)
	defer bar.Finish()
	start := time.Now()
	for r.result.Retrievals < maxRetrievals && time.Since(start) < retrievalTime {
		if err := r.retrieve(r.pick()); err != nil {
			return err
		}
		bar.Add(1)
	}
	return nil
}

func (r *retriever) retrieve(key string, want []byte) error {
	retrieval, err := r.client.QueryKey(key)
	if err != nil {
		return err
	}

	answers := make([][]byte, len(r.shares))
	for p, query := range retrieval.Queries() {
		answers[p], err = r.shares[p].Answer(query)
		if err != nil {
			return err
		}
	}
	r.addFaults(answers)

	r.key, r.retrieval, r.answers = key, retrieval, answers
	right, named, err := r.check(retrieval, answers, want)
	if err != nil {
		return fmt.Errorf("retrieving %s: %w", key, err)
	}
	r.result.Retrievals++
	if right {
		r.result.Verified++
	}
	if named {
		r.result.Caught++
	}
	return nil
}

// addFaults drops the silent servers' answers, and changes every byte of the lying servers'.
func (r *retriever) addFaults(answers [][]byte) {
	for _, p := range r.result.Silent {
		answers[p] = nil
	}
	for _, p := range r.result.Lying {
		for i := range answers[p] {
			answers[p][i] ^= byte(1 + rand.IntN(255))
		}
	}
}

// check decodes a retrieval. It reports whether that gave the right result, and named exactly the faulty servers.
func (r *retriever) check(retrieval *pirfast.Retrieval, answers [][]byte, want []byte) (right, named bool, err error) {
	got, faults, err := retrieval.Decode(answers)
	absent := errors.Is(err, pirfast.ErrNotFound)
	if err != nil && !absent && !errors.Is(err, pirfast.ErrTooManyFaults) {
		return false, false, err
	}
	right = want == nil && absent || want != nil && err == nil && bytes.Equal(got, want)
	named = slices.Equal(faults.Silent, r.result.Silent) && slices.Equal(faults.Lying, r.result.Lying)
	return right, named, nil
}

// timeSteps repeats the steps of the last retrieval. It takes the shares in turn, so that none stays in cache.
func (r *retriever) timeSteps() (query, answer, decode float64) {
	const batches = 5
	server := 0
	query = timeSteady(func() { r.client.QueryKey(r.key) }, batches)
	answer = timeSteady(func() {
		r.shares[server].Answer(r.retrieval.Queries()[server])
		server = (server + 1) % len(r.shares)
	}, batches)
	decode = timeSteady(func() { r.retrieval.Decode(r.answers) }, batches)
	return query, answer, decode
}
