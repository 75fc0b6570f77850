package cli

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"testing"
)

var errStopped = errors.New("stopped by the test")

func TestWorkThatIgnoresItsContextIsAbandoned(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	err := Abandonable(ctx, func() error {
		cancel(errStopped)
		<-t.Context().Done()
		return nil
	})
	if err != errStopped {
		t.Errorf("got %v", err)
	}
}

func TestStreamedFileAppearsWholeOrNotAtAll(t *testing.T) {
	for name, c := range map[string]struct {
		finish  func(stop context.CancelCauseFunc) error
		content string
		err     error
	}{
		"success":   {func(context.CancelCauseFunc) error { return nil }, "new", nil},
		"a failure": {func(context.CancelCauseFunc) error { return io.ErrShortWrite }, "old", io.ErrShortWrite},
		"a signal":  {func(stop context.CancelCauseFunc) error { stop(errStopped); return nil }, "old", errStopped},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			if err := os.WriteFile("out", []byte("old"), 0o666); err != nil {
				t.Fatal(err)
			}
			ctx, stop := context.WithCancelCause(t.Context())
			defer stop(nil)
			err := Streams{}.StreamOutput(ctx, "out", func(w io.Writer) error {
				if _, isFile := w.(*os.File); !isFile {
					t.Errorf("the content goes to a %T", w)
				}
				io.WriteString(w, "new")
				return c.finish(stop)
			})
			content, _ := os.ReadFile("out")
			files, _ := os.ReadDir(".")
			if !errors.Is(err, c.err) || string(content) != c.content || len(files) != 1 {
				t.Errorf("got %v, %q and %v", err, content, files)
			}
		})
	}
}

func TestStreamingToWhatCannotBeReplaced(t *testing.T) {
	write := func(w io.Writer) error {
		_, err := io.WriteString(w, "new")
		return err
	}
	if err := (Streams{}).StreamOutput(t.Context(), os.DevNull, write); err != nil {
		t.Error(err)
	}
	if err := (Streams{}).StreamOutput(t.Context(), t.TempDir(), write); err == nil || !strings.Contains(err.Error(), "cannot write") {
		t.Errorf("a directory gave %v", err)
	}
}
