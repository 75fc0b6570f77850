package pirhttp

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/pirfast"
)

// bucketedQuery returns a query whose bits are random.
func (db database) bucketedQuery(seed uint64, perHash uint32) []byte {
	query := backendtest.NewRand(seed).Bytes(buckets.QueryBytes(db.shape()))
	binary.LittleEndian.PutUint32(query[buckets.SeedBytes:], perHash)
	return query
}

// bucketedRequest is for server 0.
func (db database) bucketedRequest(query []byte) *http.Request {
	r := requestFor(db.shares[0], query)
	r.URL.Path = bucketsPath
	return r
}

func expectIdle(t *testing.T, h *handler) {
	t.Helper()
	h.inProgress.mu.Lock()
	defer h.inProgress.mu.Unlock()
	if a := &h.inProgress; a.requests != 0 || a.bytes != 0 || a.waiting != 0 {
		t.Errorf("%d requests and %d bytes are still in progress, and %d requests wait", a.requests, a.bytes, a.waiting)
	}
}

func TestStatusesOfBuckets(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	h := handlerFor(db.shares[0], HandlerOptions{})
	size, most := buckets.QueryBytes(db.shape()), uint32(buckets.Items(db.shape())+10)
	unchanged := func(*http.Request) {}
	endAt := func(bytes int64) func(*http.Request) {
		return func(r *http.Request) { r.Body = io.NopCloser(io.LimitReader(r.Body, bytes)) }
	}
	for name, c := range map[string]struct {
		perHash      uint32
		change       func(*http.Request)
		status, read int
	}{
		"the fewest buckets": {1, unchanged, 200, size},
		"the most buckets":   {most, unchanged, 200, size},
		"no buckets":         {0, unchanged, 400, buckets.HeaderBytes},
		"a bucket too many":  {most + 1, unchanged, 413, buckets.HeaderBytes},
		"2^30 buckets":       {1 << 30, unchanged, 413, buckets.HeaderBytes},
		"2^32-1 buckets":     {1<<32 - 1, unchanged, 413, buckets.HeaderBytes},
		"no headers":         {1, func(r *http.Request) { r.Header = nil }, 400, 0},
		"another database":   {1, func(r *http.Request) { r.Header.Set(databaseHeader, "x") }, 409, 0},
		"another server":     {1, func(r *http.Request) { r.Header.Set(serverHeader, "1") }, 421, 0},
		"no length":          {1, func(r *http.Request) { r.ContentLength = -1 }, 411, 0},
		"no body":            {1, func(r *http.Request) { r.ContentLength = 0 }, 400, 0},
		"a byte short":       {1, func(r *http.Request) { r.ContentLength-- }, 400, 0},
		"a byte long":        {1, func(r *http.Request) { r.ContentLength++ }, 413, 0},
		"two queries":        {1, func(r *http.Request) { r.ContentLength *= 2 }, 413, 0},
		"a petabyte":         {1, func(r *http.Request) { r.ContentLength = 1 << 50 }, 413, 0},
		"half a header":      {1, endAt(10), 400, 10},
		"half a body":        {1, endAt(30), 400, 30},
		"another method":     {1, func(r *http.Request) { r.Method = "GET" }, 405, 0},
	} {
		query := db.bucketedQuery(1, c.perHash)
		r, body := db.bucketedRequest(query), bytes.NewReader(query)
		r.Body = io.NopCloser(body)
		c.change(r)
		w := serve(h.routes(), r)
		if read := size - body.Len(); w.Code != c.status || read != c.read {
			t.Errorf("%s: status %d after %d bytes, want %d after %d", name, w.Code, read, c.status, c.read)
		}
		if c.status == 200 && !bytes.Equal(w.Body.Bytes(), must(db.shares[0].AnswerBuckets(query))) {
			t.Errorf("%s: a wrong answer", name)
		}
		expectIdle(t, h)
	}
}

func TestSharesThatTakeNoBuckets(t *testing.T) {
	db := recordsDatabase()
	w := serve(NewHandler(shares[0], HandlerOptions{}), db.bucketedRequest(make([]byte, 100)))
	if w.Code != 400 || !strings.Contains(w.Body.String(), "only a table") {
		t.Errorf("a share of records gave %d: %s", w.Code, w.Body)
	}

	db = newTable(t, replicated, 20)
	synctest.Test(t, func(t *testing.T) {
		h := handlerFor(db.shares[0], HandlerOptions{})
		h.inProgress.enter(maxBucketedBytes)
		query := db.bucketedQuery(1, 1)
		var all sync.WaitGroup
		send := func() {
			if w := serve(h.routes(), db.bucketedRequest(query)); w.Code != 500 {
				t.Errorf("a share that cannot be read gave %d", w.Code)
			}
		}
		all.Go(send) // this one finds out in its pass
		synctest.Wait()
		db.shares[0].Close()
		h.inProgress.leave(maxBucketedBytes)
		all.Wait()
		send()
		expectIdle(t, h)
	})
}

func TestARefusedBucketedRequestAllocatesLittle(t *testing.T) {
	const valueBytes = 512 << 10
	db := encodeTable(t, pirfast.Params{Colluding: 1}, 1, pirfast.Table{Walk: func(visit func(key, value []byte) error) error {
		return visit([]byte("key"), make([]byte, valueBytes))
	}})
	h := handlerFor(db.shares[0], HandlerOptions{Timeout: time.Nanosecond})
	routes := h.routes()
	h.inProgress.enter(maxBucketedBytes)
	tooLong := db.bucketedRequest(db.bucketedQuery(1, 1))
	tooLong.ContentLength = 64 << 20
	for r, status := range map[*http.Request]int{
		db.bucketedRequest(db.bucketedQuery(1, 12)): 413,
		db.bucketedRequest(db.bucketedQuery(1, 11)): 503,
		tooLong: 413,
	} {
		var start, end runtime.MemStats
		runtime.ReadMemStats(&start)
		w := serve(routes, r)
		runtime.ReadMemStats(&end)
		if allocated := end.TotalAlloc - start.TotalAlloc; w.Code != status || allocated > valueBytes/4 {
			t.Errorf("status %d took %d bytes, want %d", w.Code, allocated, status)
		}
	}
}

func TestBucketedRequestsWaitForMemory(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	query := db.bucketedQuery(1, 5)
	needed := len(query) + 20*db.AnswerSize()
	synctest.Test(t, func(t *testing.T) {
		h := handlerFor(db.shares[0], HandlerOptions{Queue: 2})
		statuses := make(chan int, 10)
		send := func(ctx context.Context) {
			r, body := db.bucketedRequest(query).WithContext(ctx), bytes.NewReader(query)
			r.Body = io.NopCloser(body)
			go func() {
				w := serve(h.routes(), r)
				if w.Code == 503 && len(query)-body.Len() != buckets.HeaderBytes {
					t.Error("a request was read before there was room for it")
				}
				statuses <- w.Code
			}()
			synctest.Wait()
		}
		expect := func(when string, want ...int) {
			synctest.Wait()
			var got []int
			for len(statuses) > 0 {
				got = append(got, <-statuses)
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s: got %v, want %v", when, got, want)
			}
		}

		h.inProgress.enter(maxBucketedBytes - needed)
		send(t.Context())
		expect("with just enough room", 200)

		h.inProgress.enter(1)
		leaving, leave := context.WithCancel(t.Context())
		send(leaving)
		send(t.Context())
		expect("with a byte too little")
		send(t.Context())
		expect("with two waiting", 503)
		if w := serve(h.routes(), requestFor(db.shares[0], make([]byte, db.QuerySize()))); w.Code != 200 {
			t.Errorf("an ordinary request got %d", w.Code)
		}
		expect("after a request that made no room")
		leave()
		expect("after a client left", 503)
		time.Sleep(defaultTimeout - time.Second)
		expect("before the time-out")
		time.Sleep(time.Second)
		expect("at the time-out", 503)

		send(t.Context())
		send(t.Context())
		h.inProgress.leave(1)
		expect("with room for one at a time", 200, 200)
		h.inProgress.leave(maxBucketedBytes - needed)

		for range maxRequests {
			h.inProgress.enter(0)
		}
		send(t.Context())
		expect("with too many requests")
		for range maxRequests {
			h.inProgress.leave(0)
		}
		expect("after those", 200)
		expectIdle(t, h)
	})
}

func TestKindsAndEditionsShareTheQueue(t *testing.T) {
	editions := []database{newTable(t, replicated, 500), newTable(t, replicated, 2000)}
	synctest.Test(t, func(t *testing.T) {
		h := handlerFor(editions[0].shares[0], HandlerOptions{Queue: 13})
		must(0, h.shares.add(editions[1].shares[0]))
		var passes []int // the ordinary ones
		proceed := make(chan bool)
		h.batcher.answer = func(share *pirfast.Share, queries [][]byte) ([][]byte, error) {
			passes = append(passes, len(queries))
			<-proceed
			return share.AnswerBatch(queries)
		}
		var all sync.WaitGroup
		send := func(r *http.Request, status int, want []byte) {
			all.Go(func() {
				if w := serve(h.routes(), r); w.Code != status || status == 200 && !bytes.Equal(w.Body.Bytes(), want) {
					t.Errorf("%s got status %d or a wrong answer; want %d", r.URL, w.Code, status)
				}
			})
			synctest.Wait()
		}
		for i := range uint64(7) {
			db := editions[i%2]
			query := backendtest.NewRand(i).Bytes(db.QuerySize())
			send(requestFor(db.shares[0], query), 200, must(db.shares[0].Answer(query)))
			if i < 6 {
				query = db.bucketedQuery(i, uint32(1+i))
				send(db.bucketedRequest(query), 200, must(db.shares[0].AnswerBuckets(query)))
			}
		}
		leaving, leave := context.WithCancel(t.Context())
		query := editions[0].bucketedQuery(9, 1)
		send(editions[0].bucketedRequest(query).WithContext(leaving), 503, nil)
		send(editions[0].bucketedRequest(query), 503, nil) // the queue is full
		leave()
		synctest.Wait()
		close(proceed)
		all.Wait()
		if !slices.Equal(passes, []int{1, 3, 3}) {
			t.Errorf("the ordinary passes served %v", passes)
		}
		expectIdle(t, h)
	})
}

func TestAStalledBucketedClientIsCutOff(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	size := buckets.QueryBytes(db.shape())
	for name, c := range map[string]struct {
		perHash uint32
		sent    int
		full    bool
		status  int // 0 if the client does not read its reply
	}{
		"in the header":          {50, 10, false, 400},
		"in the body":            {50, size - 1, false, 400},
		"after a refused header": {0, buckets.HeaderBytes, false, 400},
		"with no room":           {50, buckets.HeaderBytes, true, 503},
		"in the answer":          {50, size, false, 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				h := handlerFor(db.shares[0], HandlerOptions{})
				if c.full {
					h.inProgress.enter(maxBucketedBytes)
				}
				conn := pacedServer(t, h.routes())
				var request bytes.Buffer
				must(0, db.bucketedRequest(db.bucketedQuery(1, c.perHash)).Write(&request))
				must(conn.Write(request.Bytes()[:request.Len()-size+c.sent]))
				if c.status != 0 {
					response := must(http.ReadResponse(bufio.NewReader(conn), nil))
					if response.StatusCode != c.status {
						t.Errorf("got %s", response.Status)
					}
				}
				time.Sleep(time.Hour)
				conn.SetReadDeadline(time.Now().Add(time.Second))
				if _, err := conn.Read(make([]byte, 1)); err != io.EOF {
					t.Errorf("the connection is still open: %v", err)
				}
				if c.full {
					h.inProgress.leave(maxBucketedBytes)
				}
				expectIdle(t, h)
			})
		})
	}
}
