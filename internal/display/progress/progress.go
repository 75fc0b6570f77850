// Package progress shows how far a long step has come, on a terminal only.
package progress

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// A Bar tracks one step. If the output is not a terminal, the Bar is nil and its methods do nothing.
type Bar struct{ bar *progressbar.ProgressBar }

// Start shows a bar on w for a step of total units, or a spinner if total is -1.
func Start(w io.Writer, step string, total int64) *Bar {
	if f, ok := w.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) || total == 0 {
		return nil
	}
	return &Bar{progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(w), progressbar.OptionSetDescription(step), progressbar.OptionSetWidth(30),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish(),
		progressbar.OptionSetRenderBlankState(true))}
}

// Add records n more units.
func (b *Bar) Add(n int64) {
	if b != nil {
		b.bar.Add64(n)
	}
}

// Finish removes the bar.
func (b *Bar) Finish() {
	if b != nil {
		b.bar.Finish()
	}
}
