package pirhttp

import (
	"cmp"
	"fmt"
	"io"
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
	// Queue is how many queries may wait for a pass before more get 503. The default is 256.
	Queue int
	// Timeout limits reading a query, and separately writing its answer. The default is 30 seconds.
	Timeout time.Duration
}

// The requests in progress, uploads included, are bounded in number and in memory.
const (
	mostRequests     = 4096
	mostRequestBytes = 512 << 20
)

type handler struct {
	share            *pirfast.Share
	database, server string
	log              *slog.Logger
	timeout          time.Duration
	inProgress       chan struct{}
	batcher          batcher
}

// NewHandler returns a handler that answers POST /v1/answer from the share, and
// reports on GET /healthz. Requests that arrive together share one pass over the
// data, and a lone request does not wait. The handler needs no closing, but the
// share must stay open while it is in use.
func NewHandler(share *pirfast.Share, options HandlerOptions) http.Handler {
	return newHandler(share, options).routes()
}

func newHandler(share *pirfast.Share, options HandlerOptions) *handler {
	log := cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	fit := mostRequestBytes / (share.QuerySize() + share.AnswerSize())
	return &handler{
		share: share, database: share.Database(), server: strconv.Itoa(share.Server()), log: log,
		timeout:    cmp.Or(max(options.Timeout, 0), 30*time.Second),
		inProgress: make(chan struct{}, min(max(fit, 2), mostRequests)),
		batcher:    batcher{answer: share.AnswerBatch, limit: cmp.Or(max(options.Queue, 0), 256), log: log},
	}
}

func (h *handler) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("POST "+answerPath, h.answer)
	mux.HandleFunc("GET "+healthPath, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		fmt.Fprintf(w, "{\"database\":%q,\"server\":%s}\n", h.database, h.server)
	})
	return mux
}

func (h *handler) answer(w http.ResponseWriter, r *http.Request) {
	// A ResponseWriter without deadlines is left to its server's time-outs.
	control := http.NewResponseController(w)
	control.SetReadDeadline(time.Now().Add(h.timeout))
	w.Header().Set("Cache-Control", "no-store")
	if status, reason := h.vet(r); status != http.StatusOK {
		h.refuse(w, status, reason)
		return
	}
	select {
	case h.inProgress <- struct{}{}:
		defer func() { <-h.inProgress }()
	default:
		h.refuse(w, http.StatusServiceUnavailable, "too many requests are in progress")
		return
	}

	query := make([]byte, h.share.QuerySize())
	if _, err := io.ReadFull(r.Body, query); err != nil {
		h.refuse(w, http.StatusBadRequest, "the query did not arrive whole and in time")
		return
	}
	control.SetReadDeadline(time.Time{})

	answer, err := h.batcher.submit(r.Context(), query)
	control.SetWriteDeadline(time.Now().Add(h.timeout))
	switch {
	case err == nil:
		w.Header().Set("Content-Type", contentType)
		w.Header().Set("Content-Length", strconv.Itoa(len(answer)))
		w.Write(answer)
	case err == errQueueFull:
		h.refuse(w, http.StatusServiceUnavailable, "the queue is full")
	case r.Context().Err() != nil:
		w.WriteHeader(http.StatusServiceUnavailable) // so that a half-closed connection does not read 200
	default:
		h.refuse(w, http.StatusInternalServerError, "the share cannot be read")
	}
}

// vet judges a request by its headers. The reason repeats nothing of them.
func (h *handler) vet(r *http.Request) (status int, reason string) {
	database, server, size := r.Header.Get(databaseHeader), r.Header.Get(serverHeader), int64(h.share.QuerySize())
	switch {
	case database == "" || server == "":
		return http.StatusBadRequest, "the headers " + databaseHeader + " and " + serverHeader + " are required"
	case database != h.database:
		return http.StatusConflict, "this server holds the database " + h.database
	case server != h.server:
		return http.StatusMisdirectedRequest, "this is server " + h.server
	case r.ContentLength < 0:
		return http.StatusLengthRequired, "a query needs a Content-Length"
	case r.ContentLength > size:
		return http.StatusRequestEntityTooLarge, fmt.Sprintf("a query has exactly %d bytes", size)
	case r.ContentLength < size:
		return http.StatusBadRequest, fmt.Sprintf("a query has exactly %d bytes", size)
	}
	return http.StatusOK, ""
}

func (h *handler) refuse(w http.ResponseWriter, status int, reason string) {
	h.log.Info("refused a request", "status", status, "reason", reason)
	if status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	w.Header().Set("Connection", "close")
	http.Error(w, reason, status)
}
