package checkup

import (
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// A Status is the verdict on one server. If several apply, the server gets the first in this list.
type Status string

const (
	Lying        Status = "lying"
	OtherEdition Status = "other-edition"
	WrongOrder   Status = "wrong-order"
	Silent       Status = "silent"
	Unverified   Status = "unverified" // it always answered, but the answers prove too little either way
	OK           Status = "ok"
)

// A Server is the state of one server.
type Server struct {
	Status Status
	Cause  string // empty if the server is OK; it may hold text that the server chose

	Answered int           // in how many lookups
	Latency  time.Duration // the median of those
}

// A Result is the outcome of a check.
type Result struct {
	Servers      []Server
	Lookups      int
	Unidentified bool // in some lookup, a server lied and the others were too few to tell which
}

// A tally adds up lookups. It is safe for concurrent use.
type tally struct {
	shape layout.Shape

	mu      sync.Mutex
	lookups int
	servers []history
}

// A history is what all the lookups showed of one server.
type history struct {
	findings  map[finding]int
	latencies []time.Duration // one for each answer
	silences  map[Status]silence
	hung      bool // a lookup has waited its whole timeout for it
}

// A silence is one way of not answering.
type silence struct {
	count int
	first error
}

func newTally(shape layout.Shape) *tally {
	t := &tally{shape: shape, servers: make([]history, shape.Servers)}
	for server := range t.servers {
		t.servers[server] = history{findings: map[finding]int{}, silences: map[Status]silence{}}
	}
	return t
}

func (t *tally) add(l lookup) {
	findings := l.findings(t.shape)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lookups++
	for server, reply := range l.replies {
		h := &t.servers[server]
		h.findings[findings[server]]++
		h.hung = h.hung || reply.Late && l.timedOut
		if reply.Err == nil {
			h.latencies = append(h.latencies, reply.Latency)
		} else {
			h.noteSilence(statusOfSilence(reply.Status), reply.Err)
		}
	}
}

func statusOfSilence(httpStatus int) Status {
	switch httpStatus {
	case http.StatusConflict:
		return OtherEdition
	case http.StatusMisdirectedRequest:
		return WrongOrder
	}
	return Silent
}

func (h *history) noteSilence(status Status, cause error) {
	s := h.silences[status]
	if s.count == 0 {
		s.first = cause
	}
	s.count++
	h.silences[status] = s
}

func (t *tally) hungServers() (hung []bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, h := range t.servers {
		hung = append(hung, h.hung)
	}
	return hung
}

func (t *tally) result() Result {
	t.mu.Lock()
	defer t.mu.Unlock()
	r := Result{Lookups: t.lookups}
	for _, h := range t.servers {
		s := Server{Answered: len(h.latencies)}
		s.Status, s.Cause = h.verdict(t.lookups)
		if s.Answered > 0 {
			s.Latency = slices.Sorted(slices.Values(h.latencies))[s.Answered/2]
		}
		r.Servers = append(r.Servers, s)
		r.Unidentified = r.Unidentified || h.findings[suspected] > 0
	}
	return r
}

func (h history) verdict(lookups int) (_ Status, cause string) {
	in := func(count int) string { return fmt.Sprintf("in %d of %d lookups", count, lookups) }
	if h.findings[wrong] > 0 {
		return Lying, in(h.findings[wrong]) + ": its answer was wrong"
	}
	for _, status := range []Status{OtherEdition, WrongOrder, Silent} {
		if s := h.silences[status]; s.count > 0 {
			return status, fmt.Sprintf("%s: %.300v", in(s.count), s.first)
		}
	}
	// No number of right answers clears a suspect, since they may be the ones that missed its bad row.
	if h.findings[suspected] > 0 {
		return Unverified, in(h.findings[suspected]) + ": some server lied, and there are too few to tell which"
	}
	if h.findings[right] < neededLookups {
		return Unverified, fmt.Sprintf("too few servers answered: it could be verified %s, and %d are needed", in(h.findings[right]), neededLookups)
	}
	return OK, ""
}
