package pirhttp

import (
	"io"
	"testing"
)

func TestARequestGivesItsRoomBack(t *testing.T) {
	h := handlerFor(shares[0], HandlerOptions{})
	// Two requests are always let in, so these hold all but the room for one more.
	h.inProgress.enter(maxProgressBytes - bytesPerQuery(manifest) - 1)
	h.inProgress.enter(1)
	for i, status := range []int{200, 200, 400, 200} {
		r := newRequest(make([]byte, manifest.QuerySize()))
		if status == 400 {
			r.Body = io.NopCloser(io.LimitReader(r.Body, 1))
		}
		if w := serve(h.routes(), r); w.Code != status {
			t.Errorf("request %d got %d, want %d", i, w.Code, status)
		}
	}
	h.inProgress.enter(1)
	if w := serve(h.routes(), newRequest(make([]byte, manifest.QuerySize()))); w.Code != 503 {
		t.Errorf("a request one byte too large got %d", w.Code)
	}
}
