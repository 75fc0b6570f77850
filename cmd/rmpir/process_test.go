//go:build unix

package main

import (
	"bufio"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

const asCommand = "RMPIR_TEST_AS_COMMAND"

// TestMain lets the test binary stand in for the command, so that servers are real processes.
func TestMain(m *testing.M) {
	switch os.Getenv(asCommand) {
	case "":
		os.Exit(m.Run())
	case "full-disk":
		must(0, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 10_000, Max: 10_000}))
	}
	main()
}

func command(t *testing.T, mode string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env = append(os.Environ(), asCommand+"="+mode, "GORACE=atexit_sleep_ms=0")
	t.Cleanup(func() { cmd.Wait() })
	return cmd
}

func sharePath(database string, p int) string {
	return filepath.Join(database, fmt.Sprintf("share-%03d.bin", p))
}

// startServers returns the processes, and the flags with which get finds them.
func startServers(t *testing.T, database string, count int, flags ...string) (servers []*exec.Cmd, getFlags []string) {
	var urls string
	for p := range count {
		server := command(t, "plain", append([]string{"serve", sharePath(database, p), "--listen", "127.0.0.1:0"}, flags...)...)
		log := bufio.NewReader(must(server.StderrPipe()))
		must(0, server.Start())
		line, _ := log.ReadString('\n')
		go io.Copy(io.Discard, log)
		url := regexp.MustCompile(`url=(\S+)`).FindStringSubmatch(line)
		if url == nil {
			t.Fatalf("server %d said %q", p, line)
		}
		servers, urls = append(servers, server), urls+url[1]+"\n"
	}
	return servers, []string{"--manifest", filepath.Join(database, "manifest.json"), "--urls", writeFile(t.TempDir(), "urls", urls)}
}

func TestSixteenProcesses(t *testing.T) {
	tree, database := filepath.Join("..", "..", "kernel"), filepath.Join(t.TempDir(), "db")
	succeeds(t, "encode", tree, "--out", database)
	servers, flags := startServers(t, database, 16)

	const hung, liar = 5, 11
	servers[hung].Process.Signal(syscall.SIGSTOP)
	mapped := must(os.OpenFile(sharePath(database, liar), os.O_WRONLY, 0))
	must(io.CopyN(io.NewOffsetWriter(mapped, 4096), rand.Reader, must(mapped.Stat()).Size()-4096))
	mapped.Close()
	for _, name := range []string{"mul.go", "asm/main.go", "panel_amd64.s"} {
		stdout, stderr := succeeds(t, append([]string{"get", name}, flags...)...)
		report := regexp.MustCompile(`^rmpir: server 5 \(http://127.0.0.1:\d+\) was silent.*\nrmpir: server 11 \(http.*\) was lying\n.*operators.*\n$`)
		if stdout != string(must(os.ReadFile(filepath.Join(tree, name)))) || !report.MatchString(stderr) {
			t.Errorf("%s: got %d bytes and %q", name, len(stdout), stderr)
		}
	}

	servers[hung].Process.Signal(syscall.SIGCONT)
	for p, server := range servers[:8] {
		if server.Process.Signal(syscall.SIGTERM); server.Wait() != nil {
			t.Errorf("server %d ended with %v", p, server.ProcessState)
		}
	}
	output := writeFile(t.TempDir(), "output", "as it was")
	fails(t, 1, "too many servers", append([]string{"get", "mul.go"}, flags...)...)
	fails(t, 1, "operators", append([]string{"get", "mul.go", "--output", output}, flags...)...)
	if string(must(os.ReadFile(output))) != "as it was" {
		t.Error("a failure changed the output file")
	}
	if stdout, _ := succeeds(t, "repair", database); !strings.Contains(stdout, "share-011.bin is damaged") {
		t.Errorf("repair said %q", stdout)
	}
}

func TestOverTLS(t *testing.T) {
	dir := t.TempDir()
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}, IsCA: true, BasicConstraintsValid: true}
	save := func(name, kind string, der []byte) string {
		return writeFile(dir, name, string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	cert := save("cert", "CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, public, private)))
	key := save("key", "PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(private)))

	succeeds(t, "encode", writeFile(dir, "lines", "zero\r\n\ntwo"), "--lines", "--out", dir, "-r0", "-b0")
	_, flags := startServers(t, dir, 4, "--cert", cert, "--key", key)
	for record, want := range []string{"zero\r", "", "two"} {
		output := filepath.Join(dir, "record")
		succeeds(t, append([]string{"get", fmt.Sprint(record), "--ca", cert, "--output", output}, flags...)...)
		if got := string(must(os.ReadFile(output))); got != want {
			t.Errorf("record %d is %q", record, got)
		}
	}
	fails(t, 1, "certificate", append([]string{"get", "0"}, flags...)...)
	fails(t, 1, "no PEM certificate", append([]string{"get", "0", "--ca", key}, flags...)...)
}

func TestNamesThatAreNotUTF8(t *testing.T) {
	const name = "caf\xe9\n"
	tree, database := t.TempDir(), t.TempDir()
	if err := os.WriteFile(filepath.Join(tree, name), []byte("latin"), 0o666); err != nil {
		t.Skip("this file system refuses the name")
	}
	succeeds(t, "encode", tree, "--out", database, "-r0", "-a0", "-b0")
	_, flags := startServers(t, database, 2)
	if got, _ := succeeds(t, append([]string{"get", name}, flags...)...); got != "latin" {
		t.Errorf("got %q", got)
	}
}

func TestStoppedEncodingLeavesNothing(t *testing.T) {
	input, parent := writeFile(t.TempDir(), "sparse", ""), t.TempDir()
	must(0, os.Truncate(input, 4<<30))
	for mode, want := range map[string]string{"full-disk": "too large", "plain": "signal"} {
		var stderr strings.Builder
		encode := command(t, mode, "encode", input, "--out", filepath.Join(parent, "db"))
		encode.Stderr = &stderr
		must(0, encode.Start())
		if mode == "plain" {
			for len(must(os.ReadDir(parent))) == 0 {
				time.Sleep(time.Millisecond)
			}
			encode.Process.Signal(os.Interrupt)
		}
		encode.Wait()
		if left := must(os.ReadDir(parent)); encode.ProcessState.ExitCode() != 1 || len(left) != 0 || !strings.Contains(stderr.String(), want) {
			t.Errorf("%s: %v, %q, and left %v", mode, encode.ProcessState, &stderr, left)
		}
	}
}
