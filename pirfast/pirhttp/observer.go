package pirhttp

import (
	"cmp"
	"net/http"
	"slices"
	"time"
)

// An Observer lets a program measure a handler. It never receives a query, or any text that a client sent.
// Any function may be nil. Later releases may add fields here and to [Pass], [State] and [EditionState],
// so write literals with field names.
//
// The handler holds no lock while it calls these functions, but it waits for them, so they should be quick.
// They may be called concurrently. Keep what they report from the other servers' operators, because the
// time of a pass and the moment at which a share fails can reveal something about a query.
type Observer struct {
	// Start is called once, by [NewHandler] or [NewEditions]. The program may keep its argument, and call
	// it at any time and from any goroutine to get the handler's current state.
	Start func(state func() State)
	// Request is called when the handler has finished with a request, including one that it refused. The
	// route is one of the paths that [NewHandler] lists, or "other" for any other path.
	Request func(route string, status int)
	// Pass is called after each pass over a share, even one that failed, before its answers are sent.
	Pass func(Pass)
}

// A Pass describes one pass over a share.
type Pass struct {
	Queries  int  // how many queries it took
	Bucketed bool // it took a bucketed query, which has a pass to itself
	Duration time.Duration
}

// A State is a handler's load and its editions. The fields are read one after another, so under load they
// may describe slightly different moments.
type State struct {
	WaitingForPass   int // requests in the queue
	WaitingForMemory int // bucketed requests that have not been admitted yet
	InFlightRequests int // admitted requests, from the start of the upload to the end of the download
	InFlightBytes    int // the memory reserved for their queries and answers

	// Editions has one entry for each database. If there are two copies of a share, the entry describes
	// the one that takes new requests.
	Editions []EditionState
}

// An EditionState describes the share from which a handler answers one database's queries.
type EditionState struct {
	Database string // the id
	Server   int
	Sound    bool // the share has not failed
}

func (h *handler) state() State {
	var s State
	s.WaitingForPass = h.batcher.queueLength()
	s.InFlightRequests, s.InFlightBytes, s.WaitingForMemory = h.inProgress.load()
	for _, share := range h.shares.current() {
		edition := EditionState{Database: share.database, Server: share.Server(), Sound: share.Err() == nil}
		s.Editions = append(s.Editions, edition)
	}
	return s
}

// observeRequests wraps the whole mux, so that it also sees the mux's own 404s, 405s and redirects.
func observeRequests(mux http.Handler, observe func(route string, status int)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		recorder := &statusRecorder{ResponseWriter: w}
		mux.ServeHTTP(recorder, r)
		observe(routeName(r.URL.Path), cmp.Or(recorder.status, http.StatusOK))
	})
}

var routeNames = []string{answerPath, answersPath, bucketsPath, healthPath}

// routeName returns one of a fixed set of strings, so that clients cannot fill a program's metrics.
func routeName(path string) string {
	if i := slices.Index(routeNames, path); i >= 0 {
		return routeNames[i]
	}
	return "other"
}

// A statusRecorder remembers a reply's status. That stays 0 if the reply gets net/http's implicit 200.
type statusRecorder struct {
	http.ResponseWriter
	status int
}

func (r *statusRecorder) WriteHeader(status int) {
	r.status = status
	r.ResponseWriter.WriteHeader(status)
}

// Unwrap lets an [http.ResponseController] set the connection's deadlines and flush it.
func (r *statusRecorder) Unwrap() http.ResponseWriter { return r.ResponseWriter }
