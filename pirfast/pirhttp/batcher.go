package pirhttp

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"
)

// batchLimit is past the point where a longer pass serves more queries a second.
const batchLimit = 64

var errQueueFull = errors.New("the queue is full")

// A batcher runs one pass at a time. Each takes the queries that came during the
// one before, so batches grow with the load and nothing waits on a timer.
type batcher struct {
	answer func(queries [][]byte) ([][]byte, error)
	limit  int
	log    *slog.Logger

	mu      sync.Mutex
	waiting []*job
	running bool
}

type job struct {
	query, answer []byte
	err           error
	done          chan struct{}
}

func (b *batcher) submit(ctx context.Context, query []byte) ([]byte, error) {
	j := &job{query: query, done: make(chan struct{})}
	b.mu.Lock()
	if len(b.waiting) >= b.limit {
		b.mu.Unlock()
		return nil, errQueueFull
	}
	if b.waiting = append(b.waiting, j); !b.running {
		b.running = true
		go b.run()
	}
	b.mu.Unlock()

	select {
	case <-j.done:
		return j.answer, j.err
	case <-ctx.Done():
		b.mu.Lock()
		defer b.mu.Unlock()
		b.waiting = slices.DeleteFunc(b.waiting, func(other *job) bool { return other == j })
		return nil, ctx.Err()
	}
}

func (b *batcher) run() {
	for jobs := b.take(); len(jobs) > 0; jobs = b.take() {
		queries := make([][]byte, len(jobs))
		for i, j := range jobs {
			queries[i] = j.query
		}
		start := time.Now()
		answers, err := b.answer(queries)
		if err != nil {
			b.log.Error("a pass failed", "error", err)
		}
		b.log.Debug("pass", "queries", len(jobs), "took", time.Since(start))
		for i, j := range jobs {
			if j.err = err; err == nil {
				j.answer = slices.Clone(answers[i]) // or one slow reader would pin the whole batch's memory
			}
			close(j.done)
		}
	}
}

// take returns the next batch. If there is none, the runner must stop.
func (b *batcher) take() []*job {
	b.mu.Lock()
	defer b.mu.Unlock()
	n := min(len(b.waiting), batchLimit)
	jobs := slices.Clone(b.waiting[:n])
	b.waiting, b.running = slices.Delete(b.waiting, 0, n), n > 0
	return jobs
}
