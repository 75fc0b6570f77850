package pirhttp

import (
	"bytes"
	"errors"
	"fmt"
	"net/http/httptest"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/rmpir/rmpir/pirfast"
)

func TestEditionsShareOneQueue(t *testing.T) {
	other := wideShare(100)
	synctest.Test(t, func(t *testing.T) {
		e := NewEditions(HandlerOptions{Queue: 3})
		var passes []int
		proceed := make(chan bool)
		e.handler.batcher.answer = func(share *pirfast.Share, queries [][]byte) ([][]byte, error) {
			passes = append(passes, len(queries))
			<-proceed
			return share.AnswerBatch(queries)
		}
		var all sync.WaitGroup
		send := func(share *pirfast.Share, status int) {
			query := bytes.Repeat([]byte{1}, share.QuerySize())
			all.Go(func() {
				w := serve(e, requestFor(share, query))
				if w.Code != status || status == 200 && !bytes.Equal(w.Body.Bytes(), must(share.Answer(query))) {
					t.Errorf("got status %d or a wrong answer; want %d", w.Code, status)
				}
			})
			synctest.Wait()
		}

		send(other, 409)
		must(0, errors.Join(e.Add(shares[0]), e.Add(other), e.Add(other)))
		if e.Add(shares[1]) == nil || e.Add(new(pirfast.Share)) == nil {
			t.Error("it took a second share of a database, or one that is not open")
		}
		want := fmt.Sprintf(`{"database":%[2]q,"server":0,"shares":[{"database":%[1]q,"server":0,"sound":true},{"database":%[2]q,"server":0,"sound":true}]}`,
			manifest.ID(), other.Database())
		if got := serve(e, httptest.NewRequest("GET", healthPath, nil)).Body.String(); got != want+"\n" {
			t.Errorf("the health is %s", got)
		}

		for _, share := range []*pirfast.Share{other, other, shares[0], other} {
			send(share, 200)
		}
		send(shares[0], 503)
		finished := e.Remove(other)
		send(other, 409)
		select {
		case <-finished:
			t.Error("the share is free while requests wait for it")
		default:
		}
		close(proceed)
		<-finished
		all.Wait()
		if fmt.Sprint(passes) != "[1 2 1]" {
			t.Errorf("the passes served %v", passes)
		}
	})
}
