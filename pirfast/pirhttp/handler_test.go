package pirhttp

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/pirfast"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var records, manifest, shares = func() ([][]byte, *pirfast.Manifest, []*pirfast.Share) {
	var records [][]byte
	for i := range 500 {
		records = append(records, bytes.Repeat(fmt.Append(nil, i), i%40))
	}
	m, shares, err := must(pirfast.NewScheme(pirfast.Params{Order: 1, Colluding: 1, Unresponsive: 1, Byzantine: 1})).Encode(records)
	return records, m, must(shares, err)
}()

func newRequest(query []byte) *http.Request {
	r := httptest.NewRequest("POST", answerPath, bytes.NewReader(query))
	r.Header.Set(databaseHeader, manifest.ID())
	r.Header.Set(serverHeader, "0")
	return r
}

func serve(h http.Handler, r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

func TestStatuses(t *testing.T) {
	var log strings.Builder
	h := NewHandler(shares[0], HandlerOptions{Logger: slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))})
	query := bytes.Repeat([]byte("SECRET"), 1000)
	size := manifest.QuerySize()
	for i, c := range []struct {
		status, read int
		change       func(r *http.Request)
	}{
		{200, size, func(*http.Request) {}},
		{400, 0, func(r *http.Request) { r.Header = nil }},
		{409, 0, func(r *http.Request) { r.Header.Set(databaseHeader, "SECRET") }},
		{421, 0, func(r *http.Request) { r.Header.Set(serverHeader, "SECRET") }},
		{400, 0, func(r *http.Request) { r.ContentLength-- }},
		{413, 0, func(r *http.Request) { r.ContentLength = 1 << 50 }},
		{411, 0, func(r *http.Request) { r.ContentLength = -1 }},
		{400, 5, func(r *http.Request) { r.Body = io.NopCloser(io.LimitReader(r.Body, 5)) }},
		{405, 0, func(r *http.Request) { r.Method = "PUT" }},
		{404, 0, func(r *http.Request) { r.URL.Path = "/v2/answer" }},
		{200, 0, func(r *http.Request) { r.Method, r.URL.Path = "GET", healthPath }},
	} {
		r, body := newRequest(query[:size]), bytes.NewReader(query)
		r.Body = io.NopCloser(body)
		c.change(r)
		if w := serve(h, r); w.Code != c.status || len(query)-body.Len() != c.read {
			t.Errorf("case %d: status %d after %d bytes, want %d after %d", i, w.Code, len(query)-body.Len(), c.status, c.read)
		}
	}
	if got := log.String(); !strings.Contains(got, "409") || strings.Contains(got, "SECRET") {
		t.Errorf("the log is\n%s", got)
	}
}

func TestBatchingAndTheQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h, rng := handlerFor(shares[0], HandlerOptions{Queue: 6}), backendtest.NewRand(1)
		var passes []int
		proceed := make(chan bool)
		h.batcher.answer = func(_ *pirfast.Share, queries [][]byte) ([][]byte, error) {
			passes = append(passes, len(queries))
			<-proceed
			return shares[0].AnswerBatch(queries)
		}
		var all sync.WaitGroup
		send := func(ctx context.Context, size, status int) {
			query := rng.Bytes(size)
			all.Go(func() {
				w := serve(h.routes(), newRequest(query).WithContext(ctx))
				if w.Code != status || status == 200 && !bytes.Equal(w.Body.Bytes(), must(shares[0].Answer(query))) {
					t.Errorf("got status %d or a wrong answer; want %d", w.Code, status)
				}
			})
			synctest.Wait()
		}

		size := manifest.QuerySize()
		send(t.Context(), size, 200)
		if len(passes) != 1 {
			t.Error("a lone request waits")
		}
		leaving, leave := context.WithCancel(t.Context())
		send(leaving, size, 503)
		for range 5 {
			send(t.Context(), size, 200)
			send(t.Context(), size-1, 400)
		}
		send(t.Context(), size, 503)
		leave()
		synctest.Wait()
		close(proceed)
		all.Wait()
		if fmt.Sprint(passes) != "[1 5]" {
			t.Errorf("the passes served %v", passes)
		}
	})
}

func TestStalledUploadsAreBounded(t *testing.T) {
	var log strings.Builder
	h := handlerFor(shares[0], HandlerOptions{Timeout: 50 * time.Millisecond, Logger: slog.New(slog.NewTextHandler(&log, nil))})
	server := httptest.NewServer(h.routes())
	defer server.Close()
	conn := must(net.Dial("tcp", server.Listener.Addr().String()))
	defer conn.Close()
	var request bytes.Buffer
	newRequest(make([]byte, manifest.QuerySize())).Write(&request)
	conn.Write(request.Bytes()[:request.Len()-1])
	if response := must(http.ReadResponse(bufio.NewReader(conn), nil)); response.StatusCode != 400 {
		t.Errorf("a stalled upload got %s", response.Status)
	}
	server.Close() // so that nothing writes to the log any more
	if !strings.Contains(log.String(), "cut off") {
		t.Errorf("the log is %q", &log)
	}

	h = handlerFor(shares[0], HandlerOptions{})
	for range maxRequests {
		h.inProgress.enter(1)
	}
	if w := serve(h.routes(), newRequest(make([]byte, manifest.QuerySize()))); w.Code != 503 {
		t.Errorf("one request too many got %d", w.Code)
	}
}

func FuzzRequest(f *testing.F) {
	var good bytes.Buffer
	newRequest(make([]byte, manifest.QuerySize())).Write(&good)
	f.Add(good.Bytes())
	var many bytes.Buffer
	manyRequest(make([]byte, 2*manifest.QuerySize())).Write(&many)
	f.Add(many.Bytes())
	f.Add([]byte("GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n"))
	h := NewHandler(shares[0], HandlerOptions{})
	f.Fuzz(func(t *testing.T, raw []byte) {
		r, err := http.ReadRequest(bufio.NewReader(bytes.NewReader(raw)))
		if err != nil {
			return
		}
		var query bytes.Buffer
		r.Body = io.NopCloser(io.TeeReader(r.Body, &query))
		w := serve(h, r)
		if w.Code >= 500 || query.Len() > requestQueries(manifest)*manifest.QuerySize() {
			t.Fatalf("status %d after %d bytes", w.Code, query.Len())
		}
		queries := slices.Collect(slices.Chunk(query.Bytes(), manifest.QuerySize()))
		if w.Code == 200 && r.Method == "POST" && !bytes.Equal(w.Body.Bytes(), slices.Concat(must(shares[0].AnswerBatch(queries))...)) {
			t.Fatal("a wrong answer")
		}
	})
}
