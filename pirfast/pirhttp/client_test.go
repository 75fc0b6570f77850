package pirhttp

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rmpir/rmpir/pirfast"
)

// A behaviour replies in place of a server, given the true answer.
type behaviour func(w http.ResponseWriter, r *http.Request, truth []byte)

func honest(w http.ResponseWriter, _ *http.Request, truth []byte) { w.Write(truth) }
func hang(_ http.ResponseWriter, r *http.Request, _ []byte)       { <-r.Context().Done() }
func lie(w http.ResponseWriter, _ *http.Request, truth []byte)    { truth[0] ^= 1; w.Write(truth) }

// A cluster is sixteen servers on loopback, with all that they can observe.
type cluster struct {
	urls   []string
	closed sync.WaitGroup // until every server has seen its connection end
	mu     sync.Mutex
	seen   [16][]string
}

func (c *cluster) note(p int, event string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.seen[p] = append(c.seen[p], event)
}

func newCluster(t *testing.T, faulty map[int]behaviour) *cluster {
	c := new(cluster)
	for p, share := range shares {
		real, reply := NewHandler(share, HandlerOptions{}), faulty[p]
		if reply == nil {
			reply = honest
		}
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			c.note(p, fmt.Sprint(r.Method, r.URL, r.Header))
			if truth := serve(real, r); truth.Code != 200 {
				w.WriteHeader(truth.Code)
			} else {
				reply(w, r, truth.Body.Bytes())
			}
		}))
		c.closed.Add(1)
		firstClose := sync.OnceFunc(c.closed.Done)
		server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
			if state == http.StateNew || state == http.StateClosed {
				c.note(p, state.String())
			}
			if state == http.StateClosed {
				firstClose()
			}
		}
		server.Start()
		t.Cleanup(server.Close)
		c.urls = append(c.urls, server.URL+"/")
	}
	return c
}

func TestFaults(t *testing.T) {
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a redirect was followed") }))
	defer elsewhere.Close()
	silent, lying := pirfast.Faults{Silent: []int{7}}, pirfast.Faults{Lying: []int{7}}
	for name, c := range map[string]struct {
		reply behaviour
		want  pirfast.Faults
	}{
		"honest": {honest, pirfast.Faults{}},
		"lying":  {lie, lying},
		"empty":  {func(http.ResponseWriter, *http.Request, []byte) {}, lying},
		"chunked": {func(w http.ResponseWriter, _ *http.Request, truth []byte) {
			w.(http.Flusher).Flush()
			w.Write(truth)
		}, pirfast.Faults{}},
		"endless": {func(w http.ResponseWriter, _ *http.Request, truth []byte) {
			for err := error(nil); err == nil; {
				_, err = w.Write(truth)
			}
		}, lying},
		"cut off": {func(w http.ResponseWriter, _ *http.Request, truth []byte) {
			w.Header().Set("Content-Length", fmt.Sprint(len(truth)))
			w.Write(truth[1:])
		}, silent},
		"failing": {func(w http.ResponseWriter, _ *http.Request, _ []byte) { w.WriteHeader(500) }, silent},
		"redirecting": {func(w http.ResponseWriter, r *http.Request, _ []byte) {
			http.Redirect(w, r, elsewhere.URL, http.StatusTemporaryRedirect)
		}, silent},
	} {
		client := must(NewClient(manifest, newCluster(t, map[int]behaviour{7: c.reply}).urls, ClientOptions{Grace: time.Hour}))
		got, report, err := client.Get(t.Context(), 39)
		if err != nil || !bytes.Equal(got, records[39]) || !reflect.DeepEqual(report.Faults, c.want) || len(report.Causes) != len(c.want.Silent) {
			t.Errorf("%s: got %q, %+v, %v", name, got, report, err)
		}
	}
}

// Decoding is held back until every server has seen the hang-up, so the test
// would never end if that waited on decoding. Then right, correctable and useless
// answers must leave the servers with the same record of events.
func TestServersSeeNothingOfTheAnswers(t *testing.T) {
	var first [16][]string
	for i, liars := range [][]int{nil, {3}, {3, 4, 5, 6, 8, 9}} {
		faulty := map[int]behaviour{0: hang}
		for _, p := range liars {
			faulty[p] = lie
		}
		c := newCluster(t, faulty)
		client, asked := must(NewClient(manifest, c.urls, ClientOptions{Grace: time.Second})), 0
		client.examine = func(r *pirfast.Retrieval, ctx context.Context, answers [][]byte) ([]byte, pirfast.Faults, bool, error) {
			c.closed.Wait()
			asked++
			return r.Examine(ctx, answers)
		}
		got, report, err := client.Get(t.Context(), 39)
		if i < 2 && (!bytes.Equal(got, records[39]) || !slices.Equal(report.Lying, liars)) || errors.Is(err, pirfast.ErrTooManyFaults) != (i == 2) {
			t.Errorf("liars %v: got %q, %+v, %v", liars, got, report, err)
		}
		c.mu.Lock()
		if i == 0 {
			first = c.seen
		}
		if asked == 0 || len(c.seen[0]) != 3 || !reflect.DeepEqual(c.seen, first) {
			t.Errorf("liars %v: after %d decodings the servers saw %q, and with none %q", liars, asked, c.seen, first)
		}
		c.mu.Unlock()
	}
}

func TestContexts(t *testing.T) {
	client := must(NewClient(manifest, newCluster(t, map[int]behaviour{1: hang, 2: hang}).urls, ClientOptions{}))
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
	defer cancel()
	if got, report, err := client.Get(ctx, 39); err != nil || !bytes.Equal(got, records[39]) || report.Causes[2] != errLate {
		t.Errorf("at the deadline: got %q, %+v, %v", got, report, err)
	}

	ctx, cancel = context.WithCancel(t.Context())
	stop := func(w http.ResponseWriter, r *http.Request, truth []byte) { cancel(); hang(w, r, truth) }
	client = must(NewClient(manifest, newCluster(t, map[int]behaviour{1: stop}).urls, ClientOptions{Grace: time.Hour}))
	if _, _, err := client.Get(ctx, 39); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestURLsOutOfOrder(t *testing.T) {
	urls := newCluster(t, nil).urls
	urls[4], urls[5] = urls[5], urls[4]
	_, report, err := must(NewClient(manifest, urls, ClientOptions{})).Get(t.Context(), 0)
	if err != nil || !strings.Contains(fmt.Sprint(report.Causes[4]), "order of the URLs") {
		t.Errorf("got %+v, %v", report, err)
	}
}

func TestReadsNoMoreThanAnAnswer(t *testing.T) {
	body := strings.NewReader("0123456789")
	if got, err := readExactly(body, 4, true); len(got) != 0 || got == nil || err != nil || body.Len() != 5 {
		t.Errorf("got %q, %v, and left %d bytes", got, err, body.Len())
	}
}

// These lists are only parsed.
func TestServerLists(t *testing.T) {
	for list, want := range map[string]string{
		"https://a.example https://b.example/pir//":        "",
		"http://127.0.0.1:1 http://localhost:2":            "",
		"http://127.0.0.1:1 http://127.0.0.2:1":            "",
		"https://a.example:1/x https://A.example.:2/y":     "one host",
		"https://192.0.2.1 https://[::ffff:192.0.2.1]:444": "one host",
		"https://[2001:db8::1] https://[2001:DB8:0::01]":   "one host",
		"http://localhost:81 https://127.0.0.1:081/b":      "one host",
		"http://[::1] http://127.0.0.1:80":                 "one host",
		"http://a.example":                                 "plain HTTP",
		"http://localhost.example":                         "plain HTTP",
		"http://127.0.0.1.example":                         "plain HTTP",
		"https://127.1":                                    "in full",
		"https://bücher.example":                           "punycode",
		"http://0.0.0.0:1":                                 "to listen on",
		"a.example:443":                                    "not a URL",
		"ftp://a.example":                                  "not a URL",
		"https://user:password@a.example":                  "user name",
		"https://a.example:99999":                          "port",
		"https://a.example?x":                              "no query",
	} {
		if _, err := baseURLs(strings.Fields(list), false); (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %q", list, err, want)
		}
	}
	if got, err := baseURLs([]string{"http://a.example/pir/"}, true); err != nil || got[0] != "http://a.example/pir" {
		t.Errorf("got %q, %v", got, err)
	}
	if _, err := NewClient(manifest, []string{"https://a.example"}, ClientOptions{}); err == nil {
		t.Error("one URL was taken for sixteen servers")
	}
}
