package pirhttp

import (
	"cmp"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/rmpir/rmpir/pirfast"
)

// HandlerOptions tunes a handler. The zero value is ready for use.
type HandlerOptions struct {
	// Logger gets failures, refusals, and at debug level each pass over the share.
	// It never gets a query or anything else that a client sent. Nil is silent.
	Logger *slog.Logger
	// Queue is how many requests may wait for a pass before more get 503, however many
	// queries each holds. The default is 256.
	Queue int
	// Timeout limits a stall, not a transfer. The default is 30 seconds. A client
	// is cut off, and that is logged, when it falls this far behind a pace of
	// 16 KiB a second in sending its query, or four times as far in taking its
	// answer. These deadlines replace the server's ReadTimeout and WriteTimeout.
	//
	// By default a client that keeps up 32 KiB a second is served whatever the size.
	// Socket buffers hide a download's progress for megabytes at a time, so with a
	// tenth of the time-out a large answer may need ten times that rate.
	Timeout time.Duration
}

const (
	defaultQueue   = 256
	defaultTimeout = 30 * time.Second
	longestTimeout = 10 * 365 * 24 * time.Hour // as good as none, and its multiples cannot overflow
)

type handler struct {
	shares     shareList
	log        *slog.Logger
	timeout    time.Duration
	inProgress admission
	batcher    batcher
}

// NewHandler returns a handler that answers from the share: one query on POST
// /v1/answer, and many on POST /v1/answers. It reports on GET /healthz. Requests
// that arrive together share a pass over the data, of up to 256 query rows or 64
// queries, whichever is more, and a lone request does not wait. The handler needs no
// closing, but the share must stay open while it is in use. Once the share has failed
// (see [pirfast.Share.Err]), every query and /healthz get 500. To change shares while
// serving, use [Editions].
//
// Queries, answers and working memory stay within 512 MiB, garbage included at
// the default GOGC, and requests that would not fit get 503. Two are always let
// in, so a share whose query and answer exceed 80 MiB together can need more.
func NewHandler(share *pirfast.Share, options HandlerOptions) http.Handler {
	return handlerFor(share, options).routes()
}

func handlerFor(share *pirfast.Share, options HandlerOptions) *handler {
	h := newHandler(options)
	share = cmp.Or(share, new(pirfast.Share)) // so that nil is reported as a zero share is
	if err := cmp.Or(h.shares.add(share), checkShare(share)); err != nil {
		h.log.Error("the share cannot be served", "error", err)
	}
	return h
}

func newHandler(options HandlerOptions) *handler {
	log := cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	timeout := cmp.Or(max(options.Timeout, 0), defaultTimeout)
	return &handler{
		log:     log,
		timeout: min(timeout, longestTimeout),
		batcher: batcher{
			answer:     (*pirfast.Share).AnswerBatch,
			queueLimit: cmp.Or(max(options.Queue, 0), defaultQueue),
			log:        log,
		},
	}
}

func (h *handler) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("POST "+answerPath, h.answerOne)
	mux.HandleFunc("POST "+answersPath, h.answerMany)
	mux.HandleFunc("GET "+healthPath, h.health)
	return mux
}

func (h *handler) answerOne(w http.ResponseWriter, r *http.Request) {
	h.route(w, r, func(sizes) int { return 1 })
}

func (h *handler) answerMany(w http.ResponseWriter, r *http.Request) {
	h.route(w, r, requestQueries)
}

// route finds a request's share, and judges it by its headers. No reason repeats anything of them.
func (h *handler) route(w http.ResponseWriter, r *http.Request, maxQueries func(sizes) int) {
	// After a refusal the server reads on into the body, which must not take for ever.
	http.NewResponseController(w).SetReadDeadline(time.Now().Add(h.timeout))
	w.Header().Set("Cache-Control", "no-store")
	if r.Header.Get(databaseHeader) == "" || r.Header.Get(serverHeader) == "" {
		h.refuse(w, http.StatusBadRequest, "the headers "+databaseHeader+" and "+serverHeader+" are required")
		return
	}
	share := h.shares.borrow(r.Header.Get(databaseHeader))
	if share == nil {
		h.refuse(w, http.StatusConflict, "this server does not hold that database")
		return
	}
	defer share.users.Done()
	if err := share.Err(); err != nil {
		h.fail(w, err)
		return
	}
	if status, reason := vet(r, share.Share, maxQueries(share)); status != http.StatusOK {
		h.refuse(w, status, reason)
		return
	}
	h.answer(w, r, share.Share)
}

func (h *handler) answer(w http.ResponseWriter, r *http.Request, share *pirfast.Share) {
	count := int(r.ContentLength) / share.QuerySize()
	bytes := count * bytesPerQuery(share)
	if !h.inProgress.enter(bytes) {
		h.refuse(w, http.StatusServiceUnavailable, "too many requests are in progress")
		return
	}
	defer h.inProgress.leave(bytes)

	queries := make([]byte, r.ContentLength)
	if err := readPaced(w, r.Body, queries, h.timeout); err != nil {
		h.noteCutOff(err, "sending its query")
		h.refuse(w, http.StatusBadRequest, "the query did not arrive whole and in time")
		return
	}

	answers, err := h.batcher.submit(r.Context(), share, queries)
	http.NewResponseController(w).SetWriteDeadline(time.Now().Add(h.timeout))
	switch {
	case err == nil:
		w.Header().Set("Content-Type", contentType)
		w.Header().Set("Content-Length", strconv.Itoa(len(answers)))
		err := writePaced(w, answers, h.timeout)
		h.noteCutOff(err, "taking its answer")
	case err == errQueueFull:
		h.refuse(w, http.StatusServiceUnavailable, "the queue is full")
	case r.Context().Err() != nil:
		w.WriteHeader(http.StatusServiceUnavailable) // so that a half-closed connection does not read 200
	default:
		h.fail(w, err)
	}
}

func (h *handler) noteCutOff(err error, doing string) {
	if err == errTooSlow {
		h.log.Warn("cut off a client that was too slow", "while", doing, "timeout", h.timeout)
	}
}

func vet(r *http.Request, share *pirfast.Share, maxQueries int) (status int, reason string) {
	server := strconv.Itoa(share.Server())
	size := int64(share.QuerySize())
	switch {
	case r.Header.Get(serverHeader) != server:
		return http.StatusMisdirectedRequest, "this is server " + server
	case r.ContentLength < 0:
		return http.StatusLengthRequired, "a query needs a Content-Length"
	case r.ContentLength > int64(maxQueries)*size:
		return http.StatusRequestEntityTooLarge, lengthRule(size, maxQueries)
	case r.ContentLength == 0 || r.ContentLength%size != 0:
		return http.StatusBadRequest, lengthRule(size, maxQueries)
	}
	return http.StatusOK, ""
}

func lengthRule(querySize int64, maxQueries int) string {
	rule := fmt.Sprintf("a query has exactly %d bytes", querySize)
	if maxQueries > 1 {
		rule += fmt.Sprintf(", and a request has 1 to %d of them", maxQueries)
	}
	return rule
}

// fail tells the log what is wrong with the share, and the client only that something is.
func (h *handler) fail(w http.ResponseWriter, cause error) {
	h.log.Error("failed a request", "status", http.StatusInternalServerError, "error", cause)
	sendError(w, http.StatusInternalServerError, "the share cannot be read")
}

func (h *handler) refuse(w http.ResponseWriter, status int, reason string) {
	h.log.Info("refused a request", "status", status, "reason", reason)
	sendError(w, status, reason)
}

func sendError(w http.ResponseWriter, status int, reason string) {
	if status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	w.Header().Set("Connection", "close")
	http.Error(w, reason, status)
}
