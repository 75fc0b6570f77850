package input

import (
	"context"
	"io"
)

// Interruptible returns a reader that fails as soon as ctx ends, even while r blocks, as a pipe or a terminal may.
// The read that is then under way is abandoned, so r must not be used again.
func Interruptible(ctx context.Context, r io.Reader) io.Reader {
	return &interruptible{ctx: ctx, source: r, done: make(chan readResult, 1)}
}

type interruptible struct {
	ctx    context.Context
	source io.Reader
	buffer []byte // an abandoned read must not write to the caller's slice
	done   chan readResult
}

type readResult struct {
	n   int
	err error
}

func (r *interruptible) Read(b []byte) (int, error) {
	if err := context.Cause(r.ctx); err != nil {
		return 0, err
	}
	if len(r.buffer) < len(b) {
		r.buffer = make([]byte, len(b))
	}
	own := r.buffer[:len(b)]
	go func() {
		n, err := r.source.Read(own)
		r.done <- readResult{n, err}
	}()
	select {
	case result := <-r.done:
		return copy(b, own[:result.n]), result.err
	case <-r.ctx.Done():
		return 0, context.Cause(r.ctx)
	}
}
