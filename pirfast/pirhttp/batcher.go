package pirhttp

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/rmpir/rmpir/pirfast"
)

var errQueueFull = errors.New("the queue is full")

// A batcher answers many queries in one pass over a share, and runs one pass at a time.
// Each pass takes the queries that arrived during the one before, so batches grow with the
// load and nothing waits on a timer. A pass takes as many queries as it can hold, so
// one request may be split between two passes:
//
//	waiting  | job 1 | job 2 |    job 3    | job 4 |
//	passes   |         first       |     second    |
//
// A pass reads the share of the job that has waited longest. Jobs for other shares stay in the queue.
// A bucketed query takes a pass of its own.
type batcher struct {
	answer     func(share *pirfast.Share, queries [][]byte) ([][]byte, error)
	queueLimit int // the maximum number of waiting requests
	log        *slog.Logger
	observe    func(Pass) // may be nil

	mu      sync.Mutex
	waiting []*job
	running bool
}

// A job is one request. Its queries lie back to back, and so do its answers.
type job struct {
	share    *pirfast.Share
	count    int // the number of its queries
	size     int // of each query
	bucketed bool
	untaken  []byte         // the queries that no pass has taken yet
	passes   sync.WaitGroup // counts the passes that are working on its queries

	answers []byte
	err     error
	done    chan struct{}
}

// A part is what one pass takes of a job.
type part struct {
	job   *job
	count int
	last  bool
}

// ordinaryJob returns the job for one or more ordinary queries.
func ordinaryJob(share *pirfast.Share, queries []byte) *job {
	return &job{share: share, count: len(queries) / share.QuerySize(), size: share.QuerySize(), untaken: queries}
}

func bucketedJob(share *pirfast.Share, query []byte) *job {
	return &job{share: share, count: 1, size: len(query), untaken: query, bucketed: true}
}

// submit queues a job, and waits for its answers.
func (b *batcher) submit(ctx context.Context, j *job) ([]byte, error) {
	j.done = make(chan struct{})
	b.mu.Lock()
	if len(b.waiting) >= b.queueLimit {
		b.mu.Unlock()
		return nil, errQueueFull
	}
	b.waiting = append(b.waiting, j)
	if !b.running {
		b.running = true
		go b.run()
	}
	b.mu.Unlock()

	select {
	case <-j.done:
		return j.answers, j.err
	case <-ctx.Done():
		b.withdraw(j)
		j.passes.Wait() // while a pass holds the job's memory, the request must still count as in progress
		return nil, ctx.Err()
	}
}

// withdraw takes what is left of a job out of the queue.
func (b *batcher) withdraw(j *job) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.waiting = slices.DeleteFunc(b.waiting, func(other *job) bool { return other == j })
}

func (b *batcher) queueLength() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.waiting)
}

func (b *batcher) run() {
	for {
		parts, queries := b.take()
		if len(parts) == 0 {
			return
		}
		b.pass(parts, queries)
	}
}

// take removes the next pass's queries from the queue. If it returns none, run must stop.
func (b *batcher) take() (parts []part, queries [][]byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.waiting) == 0 {
		b.running = false
		return nil, nil
	}
	oldest := b.waiting[0]
	size, limit := oldest.size, passQueries(oldest.share)
	if oldest.bucketed {
		limit = 1
	}
	for _, j := range b.waiting {
		count := min(len(j.untaken)/size, limit-len(queries))
		if j.share != oldest.share || j.bucketed != oldest.bucketed || count == 0 {
			continue
		}
		taken := j.untaken[:count*size]
		j.untaken = j.untaken[len(taken):]
		j.passes.Add(1)
		queries = slices.AppendSeq(queries, slices.Chunk(taken, size))
		parts = append(parts, part{job: j, count: count, last: len(j.untaken) == 0})
	}
	b.waiting = slices.DeleteFunc(b.waiting, func(j *job) bool { return len(j.untaken) == 0 })
	return parts, queries
}

func (b *batcher) pass(parts []part, queries [][]byte) {
	start := time.Now()
	answers, err := b.answerAs(parts[0].job, queries)
	pass := Pass{Queries: len(queries), Bucketed: parts[0].job.bucketed, Duration: time.Since(start)}
	if err != nil {
		b.log.Error("a pass failed", "error", err)
	}
	b.log.Debug("pass", "queries", pass.Queries, "bucketed", pass.Bucketed, "took", pass.Duration)
	if b.observe != nil {
		b.observe(pass)
	}

	for _, p := range parts {
		switch {
		case err != nil:
			p.job.err = err
		case len(queries) == 1 && p.job.count == 1:
			p.job.answers = answers[0]
		default:
			p.job.collect(answers[:p.count])
			answers = answers[p.count:]
		}
		if p.last {
			close(p.job.done)
		}
		p.job.passes.Done()
	}
}

// answerAs answers queries that are of the same kind as a job's, and for the same share.
func (b *batcher) answerAs(j *job, queries [][]byte) ([][]byte, error) {
	if !j.bucketed {
		return b.answer(j.share, queries)
	}
	answer, err := j.share.AnswerBuckets(queries[0])
	return [][]byte{answer}, err
}

// collect copies a job's answers. Without the copy, one slow client would keep the whole pass's memory
// alive.
func (j *job) collect(answers [][]byte) {
	if j.answers == nil {
		j.answers = make([]byte, 0, j.count*len(answers[0]))
	}
	for _, answer := range answers {
		j.answers = append(j.answers, answer...)
	}
}
