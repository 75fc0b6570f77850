//go:build unix

package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"
)

// endsAtSIGTERM sends one signal to a get that would otherwise wait for ever.
func endsAtSIGTERM(t *testing.T, get *exec.Cmd) {
	t.Helper()
	must(0, get.Process.Signal(syscall.SIGTERM))
	watchdog := time.AfterFunc(20*time.Second, func() { get.Process.Kill() })
	defer watchdog.Stop()
	get.Wait()
	if stderr := get.Stderr.(*strings.Builder).String(); get.ProcessState.ExitCode() != 1 || !strings.Contains(stderr, "terminated") {
		t.Errorf("%v: %q", get.ProcessState, stderr)
	}
}

func TestASignalEndsAWaitForServers(t *testing.T) {
	t.Chdir(t.TempDir())
	succeeds(t, "encode", writeFile(".", "text", "a"), "--table", "--out", "db", "-r0", "-a0", "-b0")
	asked := make(chan struct{}, 2)
	var urls string
	for range 2 {
		server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
			asked <- struct{}{}
			<-t.Context().Done()
		}))
		t.Cleanup(server.Close)
		urls += server.URL + "\n"
	}
	get := command(t, "plain", "get", "a", "--manifest", "db/manifest.json", "--urls", writeFile(".", "urls", urls), "--timeout", "1h")
	get.Stderr = new(strings.Builder)
	must(0, get.Start())
	<-asked
	endsAtSIGTERM(t, get)
}

func TestASignalEndsAWaitForTheReader(t *testing.T) {
	t.Chdir(t.TempDir())
	succeeds(t, "encode", writeFile(".", "text", strings.Repeat("x", 2<<20)), "--lines", "--out", "db", "-r0", "-a0", "-b0")
	_, flags := startServers(t, "db", 2)
	for _, output := range []string{"-", "/dev/stdout"} {
		reader, writer, err := os.Pipe()
		must(0, err)
		get := command(t, "plain", append([]string{"get", "0", "--output", output}, flags...)...)
		get.Stdout, get.Stderr = writer, new(strings.Builder)
		must(0, get.Start())
		writer.Close()
		must(io.CopyN(io.Discard, reader, 1))
		endsAtSIGTERM(t, get)
		reader.Close()
	}
}
