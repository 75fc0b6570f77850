package main

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rmpir/rmpir/cmd/rmpir/internal/checkup"
	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

// serveWrapped serves the shares in "db", and returns the flags with which a client finds them.
// wrap may replace each server's handler.
func serveWrapped(t *testing.T, wrap func(p int, honest http.Handler) http.Handler) []string {
	var urls string
	for p := range must(pirfast.OpenManifest("db/manifest.json")).Servers() {
		share := must(pirfast.OpenShare(fmt.Sprintf("db/share-%03d.bin", p)))
		t.Cleanup(func() { share.Close() })
		server := httptest.NewServer(wrap(p, pirhttp.NewHandler(share, pirhttp.HandlerOptions{})))
		t.Cleanup(server.Close)
		urls += server.URL + "\n"
	}
	return []string{"--manifest", "db/manifest.json", "--urls", writeFile(t.TempDir(), "urls", urls)}
}

// replacing returns a wrap for serveWrapped that replaces one server.
func replacing(server int, h http.HandlerFunc) func(int, http.Handler) http.Handler {
	return func(p int, honest http.Handler) http.Handler {
		if p == server {
			return h
		}
		return honest
	}
}

func encodeSmallTable(t *testing.T, scheme ...string) {
	t.Chdir(t.TempDir())
	succeeds(t, append([]string{"encode", writeFile(".", "text", "a\nb\n"), "--table", "--out", "db", "-r0", "-b0"}, scheme...)...)
}

// wrongAnswer answers with the right number of wrong bytes.
func wrongAnswer(w http.ResponseWriter, r *http.Request) {
	io.Copy(io.Discard, r.Body)
	io.WriteString(w, strings.Repeat("x", must(pirfast.OpenManifest("db/manifest.json")).AnswerSize()))
}

func TestCheckPrintsEachServer(t *testing.T) {
	encodeSmallTable(t)
	sound := append([]string{"check", "--grace", "1m"}, serveWrapped(t, replacing(-1, nil))...)
	stdout, stderr := succeeds(t, sound...)
	if !regexp.MustCompile(`^server +url +status +latency +cause\n(\d +http://\S+ +ok +[\d.]+ ms\n){4}$`).MatchString(stdout) || stderr != "" {
		t.Errorf("got %q and %q", stdout, stderr)
	}

	flags := serveWrapped(t, replacing(2, wrongAnswer))
	stdout, stderr = exits(t, 1, append([]string{"check", "--json", "--grace", "1m"}, flags...))
	urls, lines := strings.Fields(readFile(flags[3])), slices.Collect(strings.Lines(stdout))
	if len(lines) != 4 || !strings.Contains(stderr, "1 of 4 servers") {
		t.Fatalf("got %q and %q", stdout, stderr)
	}
	for p, status := range []string{"ok", "ok", "lying", "ok"} {
		var got map[string]any
		must(0, json.Unmarshal([]byte(lines[p]), &got))
		if got["server"] != float64(p) || got["url"] != urls[p] || got["status"] != status ||
			got["latency_ms"] == nil || (got["cause"] == nil) != (status == "ok") {
			t.Errorf("line %d is %s", p, lines[p])
		}
	}
}

func TestCheckSaysWhenServersAreTooFew(t *testing.T) {
	encodeSmallTable(t, "-a0")
	if _, stderr := succeeds(t, append([]string{"check"}, serveWrapped(t, replacing(-1, nil))...)...); !strings.Contains(stderr, "too few servers") {
		t.Errorf("with no liar: %q", stderr)
	}
	stdout, stderr := exits(t, 1, append([]string{"check"}, serveWrapped(t, replacing(0, wrongAnswer))...))
	if strings.Count(stdout, " unverified ") != 2 || !strings.Contains(stderr, "too few servers to tell which") {
		t.Errorf("got %q and %q", stdout, stderr)
	}
}

func TestCheckWithAnOldManifest(t *testing.T) {
	encodeSmallTable(t)
	succeeds(t, "encode", writeFile(".", "text", "c\n"), "--table", "--out", "old", "-r0", "-b0")
	urls := serveWrapped(t, replacing(-1, nil))[3]
	stdout, stderr := exits(t, 1, []string{"check", "--manifest", "old/manifest.json", "--urls", urls})
	if strings.Count(stdout, " other-edition  - ") != 4 || !strings.Contains(stderr, "from its publisher") {
		t.Errorf("got %q and %q", stdout, stderr)
	}
}

func TestCheckEscapesUntrustedText(t *testing.T) {
	const hostile = "a\x1b[2J\n\tb\u009b\xff"
	result := checkup.Result{Servers: []checkup.Server{{Status: checkup.Silent, Cause: hostile}}}
	var table, lines strings.Builder
	must(0, writeStateTable(&table, serverStates(result, []string{hostile})))
	must(0, writeStateLines(&lines, serverStates(result, []string{hostile})))
	if got := table.String() + lines.String(); !regexp.MustCompile(`^([ -~]+\n){3}$`).MatchString(got) {
		t.Errorf("got %q", got)
	}
}

func TestServersSeeOrdinaryLookupsInACheck(t *testing.T) {
	encodeSmallTable(t)
	var mu sync.Mutex
	var requests map[string]int // by everything but the query's random bits
	var peers map[string]bool
	flags := serveWrapped(t, func(p int, honest http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			mu.Lock()
			requests[fmt.Sprint(p, r.Method, r.RequestURI, r.Proto, r.Host, r.Header, r.ContentLength, r.TransferEncoding, r.Close)]++
			peers[fmt.Sprint(p, r.RemoteAddr)] = true
			mu.Unlock()
			honest.ServeHTTP(w, r)
		})
	})
	seen := func(args ...string) (kinds []string, total, connections int) {
		mu.Lock()
		requests, peers = map[string]int{}, map[string]bool{}
		mu.Unlock()
		succeeds(t, slices.Concat(args, flags, []string{"--grace", "1m"})...)
		mu.Lock()
		defer mu.Unlock()
		for _, count := range requests {
			total += count
		}
		return slices.Sorted(maps.Keys(requests)), total, len(peers)
	}
	want, _, _ := seen("get", "a")
	got, total, connections := seen("check")
	if !slices.Equal(got, want) || len(want) != 4 {
		t.Errorf("check sent %q, and get sent %q", got, want)
	}
	// The system may use a port twice, but kept connections would number 24 at most.
	if total < 4*30 || connections < total/2 {
		t.Errorf("%d requests on %d connections", total, connections)
	}
}

func TestGrace(t *testing.T) {
	encodeSmallTable(t)
	flags := serveWrapped(t, replacing(3, func(_ http.ResponseWriter, r *http.Request) {
		io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	}))
	for _, command := range [][]string{{"get", "a"}, {"check"}} {
		for _, grace := range []string{"--grace=0", "--grace=-1s", "--grace=soon"} {
			fails(t, 2, "--grace", slices.Concat(command, flags, []string{grace})...)
		}
	}
	fails(t, 2, "only one", "check", "--manifest", "-", "--urls", "-")
	if _, stderr := succeeds(t, append([]string{"get", "a", "--grace", "1ms"}, flags...)...); !strings.Contains(stderr, "server 3") {
		t.Errorf("got %q", stderr)
	}
}

func TestALongGraceWaitsForASlowServer(t *testing.T) {
	if testing.Short() {
		t.Skip("it outlasts the default grace")
	}
	encodeSmallTable(t)
	flags := serveWrapped(t, func(p int, honest http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if p == 3 {
				time.Sleep(700 * time.Millisecond)
			}
			honest.ServeHTTP(w, r)
		})
	})
	if _, stderr := succeeds(t, append([]string{"get", "a", "--grace", "1m"}, flags...)...); stderr != "" {
		t.Errorf("got %q", stderr)
	}
}
