package pirhttp

import (
	"errors"
	"io"
	"net/http"
	"time"
)

const (
	// minRate is in bytes a second. It is half of the 32 KiB that [HandlerOptions] promises to serve, so
	// that a client at the promised rate can catch up after a pause.
	minRate = 16 << 10

	// A writer does not see its reader's progress. It sleeps until the socket's
	// buffer has room, and Linux wakes it when a third of up to 4 MiB has drained:
	// 43 seconds at 32 KiB a second. The reader's own buffer frees room in lumps
	// too. So a write may stall for four time-outs. By default, that is long enough
	// for 3.75 MiB to drain at 32 KiB a second.
	writeTimeouts = 4

	// writeBytes is how much is written between two looks at the clock.
	writeBytes = 64 << 10
)

var errTooSlow = errors.New("the client is too slow")

// A pace is the moving deadline of a transfer. The deadline starts at stall from now. Every minRate bytes
// extend it by a second, but never beyond stall from now. A steady client therefore never reaches the
// deadline, and a client that stops or trickles does.
type pace struct {
	stall    time.Duration
	deadline time.Time
}

func newPace(stall time.Duration) pace {
	return pace{stall: stall, deadline: time.Now().Add(stall)}
}

func (p *pace) moved(bytes int) {
	earned := time.Duration(bytes) * time.Second / minRate
	left := time.Until(p.deadline)
	p.deadline = time.Now().Add(min(left+earned, p.stall))
}

// explain returns errTooSlow for a failure that the deadline caused.
func (p *pace) explain(err error) error {
	if err != nil && !time.Now().Before(p.deadline) {
		return errTooSlow
	}
	return err
}

// setDeadlines replaces the server's own ReadTimeout and WriteTimeout, which
// limit a whole transfer. If the ResponseWriter does not support deadlines, those two still apply.
func setDeadlines(w http.ResponseWriter, read, write time.Time) {
	control := http.NewResponseController(w)
	control.SetReadDeadline(read)
	control.SetWriteDeadline(write)
}

// readPaced fills query from the request's body, and then lifts the deadlines.
func readPaced(w http.ResponseWriter, body io.Reader, query []byte, timeout time.Duration) error {
	pace := newPace(timeout)
	for len(query) > 0 {
		// The write deadline is later, so that there is time to tell the client why it is being
		// disconnected.
		setDeadlines(w, pace.deadline, pace.deadline.Add(timeout))
		n, err := body.Read(query)
		query = query[n:]
		if err != nil && len(query) > 0 {
			return pace.explain(err)
		}
		pace.moved(n)
	}
	setDeadlines(w, time.Time{}, time.Time{})
	return nil
}

// writePaced sends all of the answer.
func writePaced(w http.ResponseWriter, answer []byte, timeout time.Duration) error {
	control := http.NewResponseController(w)
	pace := newPace(writeTimeouts * timeout)
	for len(answer) > 0 {
		control.SetWriteDeadline(pace.deadline)
		n, err := w.Write(answer[:min(len(answer), writeBytes)])
		if err != nil {
			return pace.explain(err)
		}
		answer = answer[n:]
		pace.moved(n)
	}
	// The server would flush too, but a stall there would go unlogged.
	control.SetWriteDeadline(pace.deadline)
	if err := control.Flush(); !errors.Is(err, http.ErrNotSupported) {
		return pace.explain(err)
	}
	return nil
}
