//go:build unix

package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/alecthomas/kong"
	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/pirfast"
)

// A monitoredServer is a process that serves share 0 of a small database, with --metrics.
type monitoredServer struct {
	manifest               *pirfast.Manifest
	share, url, metricsURL string
	stop                   func() (restOfLog string)
}

func startMonitored(t *testing.T, flags ...string) monitoredServer {
	dir := t.TempDir()
	succeeds(t, "encode", writeFile(dir, "lines", strings.Repeat("line\n", 5000)), "--lines", "--out", dir, "-r0", "-a0", "-b0")
	s := monitoredServer{manifest: must(pirfast.OpenManifest(filepath.Join(dir, "manifest.json"))), share: sharePath(dir, 0)}
	process := command(t, "plain", append([]string{"serve", s.share, "--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0"}, flags...)...)
	log := bufio.NewReader(must(process.StderrPipe()))
	must(0, process.Start())
	nextAddress := func(pattern string) string {
		line, _ := log.ReadString('\n')
		match := regexp.MustCompile(pattern).FindStringSubmatch(line)
		if match == nil {
			t.Fatalf("the server said %q, want %s", line, pattern)
		}
		return match[1]
	}
	s.url = nextAddress(`^time=\S+ level=INFO msg=listening url=(\S+) server=0 database=\w+\n`)
	s.metricsURL = nextAddress(`^time=\S+ level=INFO msg="serving metrics" metrics=(\S+)\n`)
	s.stop = func() string {
		process.Process.Signal(syscall.SIGTERM)
		rest := must(io.ReadAll(log))
		if err := process.Wait(); err != nil {
			t.Errorf("the server ended with %v", err)
		}
		return string(rest)
	}
	return s
}

// send makes a request that has the word SECRET in its headers and its body.
func (s monitoredServer) send(method, url, database string) (status int, body string) {
	size := s.manifest.QuerySize()
	request := must(http.NewRequest(method, url, bytes.NewReader(bytes.Repeat([]byte("SECRET"), size)[:size])))
	request.Header = http.Header{"Rmpir-Database": {database}, "Rmpir-Server": {"0"}, "User-Agent": {"SECRET"}}
	request.Host = "SECRET"
	request.Close = true
	response := must(http.DefaultClient.Do(request))
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body)))
}

func (s monitoredServer) scrape() string {
	_, text := s.send("GET", s.metricsURL, "")
	return text
}

func TestMetricsOfARealServer(t *testing.T) {
	s := startMonitored(t, "--log-level", "debug")
	id := s.manifest.ID()
	for _, c := range []struct {
		method, url, database string
		status                int
	}{
		{"POST", s.url + "/v1/answer", id, 200},
		{"POST", s.url + "/v1/answer?SECRET", "SECRET", 409},
		{"SECRET", s.url + "/v1/answers", id, 405},
		{"GET", s.url + "/SECRET%22%7D%0A%ff", id, 404},
		{"GET", s.url + "/metrics", id, 404},
		{"GET", s.url + "/healthz?database=SECRET", id, 400},
		{"POST", s.metricsURL, id, 405},
		{"POST", strings.TrimSuffix(s.metricsURL, "/metrics") + "/v1/answer", id, 404},
	} {
		if status, _ := s.send(c.method, c.url, c.database); status != c.status {
			t.Errorf("%s %s got %d, want %d", c.method, c.url, status, c.status)
		}
	}
	text := s.scrape()
	for _, line := range []string{
		`rmpir_requests_total{code="409",route="/v1/answer"} 1`,
		`rmpir_requests_total{code="405",route="/v1/answers"} 1`,
		`rmpir_requests_total{code="404",route="other"} 2`,
		`rmpir_queries_total{kind="ordinary"} 1`,
		fmt.Sprintf(`rmpir_edition_sound{database=%q,server="0"} 1`, id),
	} {
		if !strings.Contains(text, line+"\n") {
			t.Errorf("the metrics lack %s", line)
		}
	}

	if !testing.Short() { // QEMU gives a fault no address
		must(0, os.Truncate(s.share, 4096))
		if !strings.Contains(s.scrape(), fmt.Sprintf(`rmpir_edition_sound{database=%q,server="0"} 0`, id)) {
			t.Error("the metrics do not show that the share has failed")
		}
	}
	if all := text + s.stop(); strings.Contains(all, "SECRET") {
		t.Errorf("a client's text is in the metrics or the log:\n%s", all)
	}
}

func TestLogLevels(t *testing.T) {
	for flag, want := range map[string][]string{
		"--log-level=Debug": {"DEBUG", "INFO"},
		"":                  {"INFO"},
		"--log-level=WARN":  nil,
		"--log-level=error": nil,
	} {
		s := startMonitored(t, strings.Fields(flag)...)
		s.send("POST", s.url+"/v1/answer", s.manifest.ID())
		log := s.stop()
		for _, level := range []string{"DEBUG", "INFO"} {
			if strings.Contains(log, "level="+level) != slices.Contains(want, level) {
				t.Errorf("with %q the log is\n%s", flag, log)
			}
		}
	}
}

func TestWrongMonitoringFlags(t *testing.T) {
	// The share is absent, so a value that is wrongly accepted gives exit 1, and no server.
	serve := func(flag string) []string { return []string{"serve", "absent", "--listen", "127.0.0.1:0", flag} }
	for _, level := range []string{"", "verbose", "info+2", "4"} {
		fails(t, 2, "--log-level", serve("--log-level="+level)...)
	}
	for _, address := range []string{"", "9464", "127.0.0.1", "127.0.0.1:65536", "http://127.0.0.1:9464", "127.0.0.1:9464/metrics"} {
		fails(t, 2, "--metrics takes a host and port", serve("--metrics="+address)...)
	}
}

func TestATakenMetricsPortStopsTheStart(t *testing.T) {
	taken := must(net.Listen("tcp", "127.0.0.1:0"))
	defer taken.Close()
	_, stderr := exits(t, 1, []string{"serve", t.TempDir(), "--listen", "127.0.0.1:0", "--metrics", taken.Addr().String()})
	if !strings.HasPrefix(stderr, "rmpir: --metrics: ") || !strings.Contains(stderr, "in use") {
		t.Errorf("the server said %q", stderr)
	}
}

func TestTheManualsUnit(t *testing.T) {
	manual := strings.NewReplacer("\\\r\n", " ", "\\\n", " ").Replace(readFile("../../docs/monitoring.md"))
	arguments := regexp.MustCompile(`\nExecStart=\S+/rmpir (.*)`).FindStringSubmatch(manual)[1]
	var parsed struct {
		Serve serveCommand `cmd:""`
	}
	if _, err := kong.Must(&parsed).Parse(strings.Fields(arguments)); err != nil {
		t.Fatal(err)
	}
	if err := parsed.Serve.checkArguments(); err != nil || parsed.Serve.Metrics == nil {
		t.Errorf("%q gave %v", arguments, err)
	}
}

// This server runs in the test's own process, because an exit would close the listener anyway.
func TestShutdownClosesTheMetricsListener(t *testing.T) {
	args := []string{"serve", t.TempDir(), "--listen", "127.0.0.1:0", "--metrics", "127.0.0.1:0"}
	reader, writer := io.Pipe()
	go func() {
		run(args, cli.Streams{Err: writer})
		writer.Close()
	}()
	log := bufio.NewReader(reader)
	must(log.ReadString('\n'))
	_, url, _ := strings.Cut(strings.TrimSpace(must(log.ReadString('\n'))), "metrics=")
	must(http.Get(url)).Body.Close()

	must(0, syscall.Kill(os.Getpid(), syscall.SIGTERM))
	must(io.ReadAll(log))
	if response, err := http.Get(url); err == nil {
		response.Body.Close()
		t.Errorf("after the shutdown, a scrape got %s", response.Status)
	}
}
