package cli

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"

	"github.com/rmpir/rmpir/internal/files/atomicfile"
)

// Abandonable runs work, and returns its error. If ctx ends first, it returns the cause at
// once and leaves work running, so the command must then exit without using work's results.
func Abandonable(ctx context.Context, work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return cmp.Or(context.Cause(ctx), err)
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// StreamOutput is like [Streams.WriteOutput], for content that write produces piece by piece. If ctx ends
// first, it leaves an existing file unchanged, and does not wait for a pipe that nobody is reading.
func (s Streams) StreamOutput(ctx context.Context, path string, write func(io.Writer) error) (err error) {
	if path == Dash {
		return Abandonable(ctx, func() error { return write(s.Out) })
	}
	replacement, err := atomicfile.Replace(path, nil)
	if err != nil {
		// atomicfile.Write handles a path that cannot be replaced, such as a device, and reports any other failure.
		return Abandonable(ctx, func() error {
			var content bytes.Buffer
			if err := write(&content); err != nil {
				return err
			}
			return atomicfile.Write(path, content.Bytes())
		})
	}
	defer replacement.Discard(&err)
	if err := fillAndCommit(ctx, replacement, write); err != nil {
		if failure, ok := err.(*fs.PathError); ok {
			err = failure.Err // without the temporary name
		}
		return fmt.Errorf("cannot write %q: %w", path, err)
	}
	return nil
}

func fillAndCommit(ctx context.Context, r *atomicfile.Replacement, write func(io.Writer) error) error {
	if err := Abandonable(ctx, func() error { return write(r.File) }); err != nil {
		return err
	}
	if err := r.Finish(); err != nil {
		return err
	}
	return r.Commit()
}
