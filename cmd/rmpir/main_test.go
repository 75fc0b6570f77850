package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/cmd/internal/cli"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func writeFile(dir, name, content string) string {
	must(0, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o666))
	return filepath.Join(dir, name)
}

// inUTF16 returns little-endian bytes, for text in the basic plane.
func inUTF16(text string) string {
	var wide []byte
	for _, r := range text {
		wide = append(wide, byte(r), byte(r>>8))
	}
	return string(wide)
}

func readFile(path string) string { return string(must(os.ReadFile(path))) }

func exits(t *testing.T, want int, args []string) (stdout, stderr string) {
	t.Helper()
	return exitsWithInput(t, "", want, args)
}

func exitsWithInput(t *testing.T, stdin string, want int, args []string) (stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	if code := run(args, cli.Streams{In: strings.NewReader(stdin), Out: &out, Err: &errs}); code != want {
		t.Fatalf("%q: exit %d, want %d: %s", args, code, want, &errs)
	}
	return out.String(), errs.String()
}

func succeeds(t *testing.T, args ...string) (stdout, stderr string) {
	t.Helper()
	return exits(t, 0, args)
}

func fails(t *testing.T, code int, want string, args ...string) {
	t.Helper()
	if stdout, stderr := exits(t, code, args); stdout != "" || !strings.Contains(stderr, want) {
		t.Errorf("%q: got %q and %q, want only %q", args, stdout, stderr, want)
	}
}

func TestRefusals(t *testing.T) {
	dir, database := t.TempDir(), t.TempDir()
	file := writeFile(dir, "file", "0123456789")
	if stdout, _ := succeeds(t, "encode", file, "--record", "4", "--out", database, "-r0", "-a0", "-b0"); !strings.Contains(stdout, "3 records") {
		t.Error(stdout)
	}
	fails(t, 1, "already holds", "encode", file, "--out", database)
	fails(t, 1, "is empty", "encode", writeFile(dir, "empty", ""), "--lines", "--out", dir)
	fails(t, 1, "missing", "encode", filepath.Join(dir, "missing"), "--out", dir)
	fails(t, 2, "cut a file", "encode", dir, "--lines", "--out", dir)
	fails(t, 2, "together", "encode", file, "--lines", "--record", "4", "--out", dir)
	fails(t, 2, "needs 16 servers", "encode", file, "--servers", "4", "--out", dir)
	fails(t, 1, "not an rmpir share", "serve", file, "--listen", "127.0.0.1:0")
	fails(t, 2, "host and port", "serve", file, "--listen", "8000")
	fails(t, 2, "together", "serve", file, "--listen", "127.0.0.1:0", "--cert", file)
	fails(t, 1, "manifest.json", "repair", dir)
	fails(t, 2, "expected one of")

	// Each of these must fail before anything is sent.
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a query was sent") }))
	defer server.Close()
	other := httptest.NewServer(server.Config.Handler)
	defer other.Close()
	get := func(key, manifest, urls string, flags ...string) []string {
		return append([]string{"get", key, "--manifest", manifest, "--urls", writeFile(dir, "urls", urls)}, flags...)
	}
	manifest, both := filepath.Join(database, "manifest.json"), server.URL+"\n"+other.URL
	fails(t, 1, "numbered 0 to 2", get("3", manifest, both)...)
	fails(t, 1, "numbered 0 to 2", get("file", manifest, both)...)
	fails(t, 1, `no file "0"`, get("0", "../../testdata/database-v1/manifest.json", both)...)
	fails(t, 1, "not an rmpir manifest", get("0", file, both)...)
	fails(t, 1, "has 1 URLs", get("0", manifest, server.URL)...)
	fails(t, 1, "one host", get("0", manifest, server.URL+"\n"+server.URL+"/")...)
	fails(t, 1, "no directory", get("0", manifest, both, "--output", filepath.Join(dir, "missing", "out"))...)
	otherID := strings.Repeat("ab", 32)
	fails(t, 1, "not "+otherID, get("0", manifest, both, "--id", otherID)...)
	for _, malformed := range []string{"", " ", otherID[:63], otherID + "a", otherID[:63] + "g"} {
		fails(t, 2, "all 64", get("0", manifest, both, "--id", malformed)...)
	}
	fails(t, 2, "only one", get("0", "-", both, "--ca", "-")...)
	fails(t, 1, "standard input", get("0", "-", both)...)
	fails(t, 2, "positive", get("0", manifest, both, "--timeout", "0s")...)
}

func TestDashWhereNoStreamCanWork(t *testing.T) {
	t.Chdir(t.TempDir())
	file := writeFile(t.TempDir(), "file", "0123456789")
	fails(t, 2, "more than once", "encode", "-", "--out", "db")
	fails(t, 2, "is a directory", "encode", file, "--out", "-")
	fails(t, 2, "is a directory", "repair", "-")
	fails(t, 2, "mapped", "serve", "-", "--listen", "127.0.0.1:0")
	fails(t, 2, "only one", "serve", file, "--listen", "127.0.0.1:0", "--cert", "-", "--key", "-")
	if left := must(os.ReadDir(".")); len(left) != 0 {
		t.Errorf("left %v", left)
	}
	succeeds(t, "encode", file, "--out", "./-")
	succeeds(t, "info", "./-")
}

func TestURLFileAsPeopleSaveIt(t *testing.T) {
	messy := "\ufeff# the servers\r\n\r\n  https://a.example/ # first\r\n\t\r\n\u00a0https://b.example:8443//\u200b"
	for _, content := range []string{messy, inUTF16(messy)} {
		got, err := readURLs(cli.Streams{}, writeFile(t.TempDir(), "urls", content))
		if err != nil || !slices.Equal(got, []string{"https://a.example", "https://b.example:8443"}) {
			t.Errorf("got %q, %v", got, err)
		}
	}
}

func TestHelpAndVersion(t *testing.T) {
	for args, want := range map[string]string{
		"--help": "Examples", "encode -h": "Examples", "serve -h": "Examples", "get -h": "Examples", "info -h": "Examples", "repair -h": "Example",
		"keygen -h": "Example", "sign -h": "Example", "--version": "rmpir ",
	} {
		if stdout, _ := succeeds(t, strings.Fields(args)...); !strings.Contains(stdout, want) {
			t.Errorf("%s: %s", args, stdout)
		}
	}
}

func sparseFile(t *testing.T, size int64) string {
	if runtime.GOOS == "windows" {
		t.Skip("a file is sparse only on request")
	}
	path := writeFile(t.TempDir(), "sparse", "")
	if err := os.Truncate(path, size); err != nil {
		t.Skipf("this file system has no room for a sparse file: %v", err)
	}
	return path
}
