package pirhttp

import (
	"bytes"
	"context"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/rmpir/rmpir/pirfast"
)

type someSizes struct{ query, answer, rounds int }

func (s someSizes) QuerySize() int  { return s.query }
func (s someSizes) AnswerSize() int { return s.answer }
func (s someSizes) Rounds() int     { return s.rounds }

func TestLimitsFitTheBound(t *testing.T) {
	const passBytes = 48 << 20 // as pirfast's tests hold it
	for size := 2; size <= 80<<20; size += 1 + size/16 {
		s := someSizes{query: 1, answer: size - 1, rounds: 1}
		for _, count := range []int{1, requestQueries(s)} {
			var inProgress admission
			for inProgress.enter(count * size) {
			}
			inUse := inProgress.bytes + passBytes
			if batch := passQueries(s); batch > 1 { // a lone answer is not copied
				inUse += batch * size
			}
			if 2*inUse > 512<<20 || inProgress.requests < 2 {
				t.Fatalf("%d requests of %d times %d bytes keep %d MiB in use", inProgress.requests, count, size, inUse>>20)
			}
		}
	}
}

func TestQueriesInARequestAndInAPass(t *testing.T) {
	for _, c := range []struct {
		sizes         someSizes
		request, pass int
	}{
		{someSizes{2500, 2600, 1}, 256, 256},
		{someSizes{100, 100, 3}, 85, 85},
		{someSizes{100, 100, 5}, 51, 64},
		{someSizes{100, 100, 129}, 1, 64},
		{someSizes{100, 100, 300}, 1, 64},
		{someSizes{100, 1 << 20, 1}, 31, 31},
		{someSizes{100, 40 << 20, 1}, 1, 1},
	} {
		if request, pass := requestQueries(c.sizes), passQueries(c.sizes); request != c.request || pass != c.pass {
			t.Errorf("%+v: %d queries in a request, and %d in a pass", c, request, pass)
		}
	}
}

// On 32 bits, 33 of these are more than AnswerBatch takes.
func TestLargeAnswersGetSmallBatches(t *testing.T) {
	share := wideShare(8 << 20)
	query := []byte{1}
	want := must(share.Answer(query))
	synctest.Test(t, func(t *testing.T) {
		h := handlerFor(share, HandlerOptions{})
		proceed := make(chan bool)
		h.batcher.answer = func(_ *pirfast.Share, queries [][]byte) ([][]byte, error) {
			<-proceed
			if size := len(queries) * len(want); size > maxPassBytes {
				t.Errorf("a batch has %d bytes of answers", size)
			}
			return share.AnswerBatch(queries)
		}
		var all sync.WaitGroup
		for i := range 34 {
			status := http.StatusOK
			if i >= maxProgressBytes/bytesPerQuery(share) {
				status = http.StatusServiceUnavailable
			}
			all.Go(func() {
				w := serve(h.routes(), requestFor(share, query))
				if w.Code != status || status == http.StatusOK && !bytes.Equal(w.Body.Bytes(), want) {
					t.Errorf("client %d got status %d or a wrong answer; want %d", i, w.Code, status)
				}
			})
			synctest.Wait()
		}
		close(proceed)
		all.Wait()
	})
}

func TestAClientThatLeavesKeepsItsPlaceDuringItsPass(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := handlerFor(shares[0], HandlerOptions{})
		proceed := make(chan bool)
		h.batcher.answer = func(_ *pirfast.Share, queries [][]byte) ([][]byte, error) {
			<-proceed
			return shares[0].AnswerBatch(queries)
		}
		ctx, leave := context.WithCancel(t.Context())
		go serve(h.routes(), newRequest(make([]byte, manifest.QuerySize())).WithContext(ctx))
		synctest.Wait()
		leave()
		synctest.Wait()
		during := h.inProgress.requests
		close(proceed)
		synctest.Wait()
		if after := h.inProgress.requests; during != 1 || after != 0 {
			t.Errorf("%d requests count during the pass, and %d after it", during, after)
		}
	})
}
