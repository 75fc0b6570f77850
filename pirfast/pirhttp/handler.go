package pirhttp

import (
	"cmp"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/rmpir/rmpir/pirfast"
)

// HandlerOptions tunes a handler. The zero value is ready for use.
type HandlerOptions struct {
	// Logger receives failures, refusals, and at debug level a record of each pass over the share. It
	// never receives a query or anything else that a client sent. If it is nil, nothing is logged.
	Logger *slog.Logger
	// Queue is how many requests may wait for a pass over the share, however many queries each one holds.
	// Further requests get 503. The default is 256.
	Queue int
	// Timeout limits how long a client may stall, and not how long a whole transfer may take. The default
	// is 30 seconds. A client is expected to move 16 KiB a second. The handler disconnects it, and logs
	// that, if it falls one Timeout behind that rate while it sends its query, or four Timeouts behind
	// while it reads its answer. These deadlines replace the server's ReadTimeout and WriteTimeout.
	//
	// With the default, a client that sustains 32 KiB a second is served whatever the size of the
	// transfer. A shorter Timeout needs faster clients, because socket buffers hide a download's progress
	// for megabytes at a time: with a tenth of the default, a large answer may need ten times that rate.
	Timeout time.Duration
	// Observer, if it is not nil, is told of requests and passes, and can ask for the handler's state.
	Observer *Observer
}

const (
	defaultQueue   = 256
	defaultTimeout = 30 * time.Second
	maxTimeout     = 10 * 365 * 24 * time.Hour // effectively no limit, yet small enough to multiply without overflow
)

type handler struct {
	shares     shareList
	log        *slog.Logger
	observer   Observer
	timeout    time.Duration
	inProgress admission
	batcher    batcher
}

// NewHandler returns a handler that answers queries from the share: one query on POST /v1/answer, many on
// POST /v1/answers, and a table's bucketed query on POST /v1/buckets. It reports its state on GET /healthz,
// and that of one database on GET /healthz?database=ID.
//
// Requests that arrive together are answered in one pass over the data, and a lone request does not wait
// for others. A pass takes up to 256 query rows (a query has one row for each round) or 64 queries,
// whichever is more. A bucketed query takes a pass of its own.
//
// The handler does not need to be closed, but the share must stay open while the handler is in use. Once
// the share has failed (see [pirfast.Share.Err]), every query and /healthz get 500. To change shares while
// serving, use [Editions].
//
// Queries, answers and working memory stay within 512 MiB, including garbage at the default GOGC. A
// request that would not fit gets 503, though a bucketed one first waits up to Timeout for room. However,
// two ordinary requests at a time are always admitted, so the handler can need more memory if one query and
// its answer together exceed 80 MiB.
func NewHandler(share *pirfast.Share, options HandlerOptions) http.Handler {
	return handlerFor(share, options).routes()
}

func handlerFor(share *pirfast.Share, options HandlerOptions) *handler {
	h := newHandler(options)
	share = cmp.Or(share, new(pirfast.Share)) // so that a nil share gets the same error as a zero one
	if err := cmp.Or(h.shares.add(share), checkShare(share)); err != nil {
		h.log.Error("the share cannot be served", "error", err)
	}
	return h
}

func newHandler(options HandlerOptions) *handler {
	log := cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	timeout := cmp.Or(max(options.Timeout, 0), defaultTimeout)
	observer := *cmp.Or(options.Observer, new(Observer))
	h := &handler{
		log:      log,
		observer: observer,
		timeout:  min(timeout, maxTimeout),
		batcher: batcher{
			answer:     (*pirfast.Share).AnswerBatch,
			queueLimit: cmp.Or(max(options.Queue, 0), defaultQueue),
			log:        log,
			observe:    observer.Pass,
		},
	}
	if observer.Start != nil {
		observer.Start(h.state)
	}
	return h
}

func (h *handler) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("POST "+answerPath, h.withShare(h.answerOne))
	mux.HandleFunc("POST "+answersPath, h.withShare(h.answerMany))
	mux.HandleFunc("POST "+bucketsPath, h.withShare(h.answerBuckets))
	mux.HandleFunc("GET "+healthPath, h.health)
	if h.observer.Request == nil {
		return mux
	}
	return observeRequests(mux, h.observer.Request)
}

const (
	databaseNotHeld = "this server does not hold that database"
	shareUnreadable = "the share cannot be read"
)

// A shareHandler answers a request whose headers have been found to be for this share.
type shareHandler func(http.ResponseWriter, *http.Request, *pirfast.Share)

func (h *handler) withShare(answer shareHandler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { h.route(w, r, answer) }
}

// route finds a request's share, checks the request's headers, and answers it. The reason given for a
// refusal never quotes the request.
func (h *handler) route(w http.ResponseWriter, r *http.Request, answer shareHandler) {
	// After a refusal, net/http goes on reading the body, so that read needs a deadline too.
	http.NewResponseController(w).SetReadDeadline(time.Now().Add(h.timeout))
	w.Header().Set("Cache-Control", "no-store")
	if r.Header.Get(databaseHeader) == "" || r.Header.Get(serverHeader) == "" {
		h.refuse(w, http.StatusBadRequest, "the headers "+databaseHeader+" and "+serverHeader+" are required")
		return
	}
	share := h.shares.borrow(r.Header.Get(databaseHeader))
	if share == nil {
		h.refuse(w, http.StatusConflict, databaseNotHeld)
		return
	}
	defer share.users.Done()
	if err := share.Err(); err != nil {
		h.fail(w, err)
		return
	}
	switch server := strconv.Itoa(share.Server()); {
	case r.Header.Get(serverHeader) != server:
		h.refuse(w, http.StatusMisdirectedRequest, "this is server "+server)
	case r.ContentLength < 0:
		h.refuse(w, http.StatusLengthRequired, "a query needs a Content-Length")
	default:
		answer(w, r, share.Share)
	}
}

// fail logs what is wrong with the share, and tells the client only that the share cannot be read.
func (h *handler) fail(w http.ResponseWriter, cause error) {
	h.log.Error("failed a request", "status", http.StatusInternalServerError, "error", cause)
	sendError(w, http.StatusInternalServerError, shareUnreadable)
}

func (h *handler) refuse(w http.ResponseWriter, status int, reason string) {
	h.log.Info("refused a request", "status", status, "reason", reason)
	sendError(w, status, reason)
}

// refuseUnread is refuse for a request whose body has been read only in part. Reading has lifted the
// deadlines, and net/http will go on to read the rest.
func (h *handler) refuseUnread(w http.ResponseWriter, status int, reason string) {
	deadline := time.Now().Add(h.timeout)
	setDeadlines(w, deadline, deadline)
	h.refuse(w, status, reason)
}

func sendError(w http.ResponseWriter, status int, reason string) {
	if status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	w.Header().Set("Connection", "close")
	http.Error(w, reason, status)
}
