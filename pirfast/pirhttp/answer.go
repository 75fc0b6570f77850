package pirhttp

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
)

func (h *handler) answerOne(w http.ResponseWriter, r *http.Request, share *pirfast.Share) {
	h.answerOrdinary(w, r, share, 1)
}

func (h *handler) answerMany(w http.ResponseWriter, r *http.Request, share *pirfast.Share) {
	h.answerOrdinary(w, r, share, requestQueries(share))
}

func (h *handler) answerOrdinary(w http.ResponseWriter, r *http.Request, share *pirfast.Share, maxQueries int) {
	if !h.checkLength(w, r, share.QuerySize(), maxQueries) {
		return
	}
	count := int(r.ContentLength) / share.QuerySize()
	bytes := count * bytesPerQuery(share)
	if !h.inProgress.enter(bytes) {
		h.refuse(w, http.StatusServiceUnavailable, tooManyRequests)
		return
	}
	defer h.inProgress.leave(bytes)

	queries := make([]byte, r.ContentLength)
	if h.read(w, r, queries) {
		h.answerJob(w, r, ordinaryJob(share, queries))
	}
}

const tooManyRequests = "too many requests are in progress"

// answerBuckets reads the query's header first, because that gives the size of the answer.
func (h *handler) answerBuckets(w http.ResponseWriter, r *http.Request, share *pirfast.Share) {
	shape := layout.ShapeOf(share)
	if !shape.Table {
		h.refuse(w, http.StatusBadRequest, buckets.ErrNoTable.Error())
		return
	}
	var start [buckets.HeaderBytes]byte
	if !h.checkLength(w, r, buckets.QueryBytes(shape), 1) || !h.read(w, r, start[:]) {
		return
	}
	header, err := buckets.ParseHeader(start[:], shape)
	switch {
	case errors.Is(err, buckets.ErrTooLarge):
		h.refuseUnread(w, http.StatusRequestEntityTooLarge, err.Error())
		return
	case err != nil:
		h.refuseUnread(w, http.StatusBadRequest, err.Error())
		return
	}

	bytes := buckets.QueryBytes(shape) + header.Buckets()*shape.Symbol
	waiting, stop := context.WithTimeout(r.Context(), h.timeout)
	defer stop()
	if !h.inProgress.await(waiting, bytes, h.batcher.queueLimit) {
		h.refuseUnread(w, http.StatusServiceUnavailable, tooManyRequests)
		return
	}
	defer h.inProgress.leave(bytes)

	query := make([]byte, r.ContentLength)
	copy(query, start[:])
	if h.read(w, r, query[len(start):]) {
		h.answerJob(w, r, bucketedJob(share, query))
	}
}

// read fills a buffer from the request's body, or refuses the request and returns false.
func (h *handler) read(w http.ResponseWriter, r *http.Request, buffer []byte) bool {
	err := readPaced(w, r.Body, buffer, h.timeout)
	if err != nil {
		h.noteCutOff(err, "sending its query")
		h.refuse(w, http.StatusBadRequest, "the query did not arrive whole and in time")
	}
	return err == nil
}

func (h *handler) answerJob(w http.ResponseWriter, r *http.Request, j *job) {
	answers, err := h.batcher.submit(r.Context(), j)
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

// checkLength reports whether the body is 1 to maxQueries whole queries. If not, it refuses the request.
func (h *handler) checkLength(w http.ResponseWriter, r *http.Request, querySize, maxQueries int) bool {
	size := int64(querySize)
	switch {
	case r.ContentLength > int64(maxQueries)*size:
		h.refuse(w, http.StatusRequestEntityTooLarge, lengthRule(size, maxQueries))
	case r.ContentLength == 0 || r.ContentLength%size != 0:
		h.refuse(w, http.StatusBadRequest, lengthRule(size, maxQueries))
	default:
		return true
	}
	return false
}

func lengthRule(querySize int64, maxQueries int) string {
	rule := fmt.Sprintf("a query has exactly %d bytes", querySize)
	if maxQueries > 1 {
		rule += fmt.Sprintf(", and a request has 1 to %d of them", maxQueries)
	}
	return rule
}
