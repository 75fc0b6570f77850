package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/pirfast"
)

// encodes encodes for two servers, and returns what was printed and the manifest's path.
func encodes(t *testing.T, args ...string) (stdout, stderr, manifest string) {
	t.Helper()
	out := t.TempDir()
	stdout, stderr = succeeds(t, append([]string{"encode", "--out", out, "-r0", "-a0", "-b0"}, args...)...)
	return stdout, stderr, filepath.Join(out, "manifest.json")
}

func TestEncodeWarnsOfASecretKey(t *testing.T) {
	dir := t.TempDir()
	public, _ := succeeds(t, "keygen", "example.org/list", "--out", filepath.Join(dir, "signing"))
	writeFile(dir, "public", public)
	_, stderr, _ := encodes(t, dir)
	contains(t, stderr, `secret key for signing ("signing")`)
	if _, stderr, _ = encodes(t, dir, "--exclude", "signing"); stderr != "" {
		t.Error(stderr)
	}
}

func TestEncodeWarnsOfWhatItPublishes(t *testing.T) {
	t.Chdir(t.TempDir())
	must(0, os.MkdirAll("app/.git", 0o777))
	for _, name := range []string{".env", "a,b", "app/.git/HEAD", "app/.git/config", "app/manifest.json", "app/share-000.bin"} {
		writeFile(".", name, "{}")
	}
	succeeds(t, "encode", "a,b", "--out", "old", "-r0", "-a0", "-b0")

	_, stderr, _ := encodes(t, ".", "--exclude", "typo")
	contains(t, stderr, `3 hidden files will be public (".env", "app/.git")`, `older database ("old"), and 3 files`, `"typo" matches nothing`)

	_, stderr, manifest := encodes(t, ".", "--exclude", ".*", "--exclude", ".env", "--exclude", "old", "--exclude", "a,b")
	names := must(pirfast.OpenManifest(manifest)).Names()
	if stderr != "" || !slices.Equal(names, []string{"app/manifest.json", "app/share-000.bin"}) {
		t.Errorf("encoded %q, with %q", names, stderr)
	}
	fails(t, 2, "not a glob", "encode", ".", "--out", "db", "--exclude", "a/[b")
	fails(t, 2, "names nothing", "encode", ".", "--out", "db", "--exclude", "")
	fails(t, 2, "for a directory", "encode", ".env", "--out", "db", "--exclude", "x")
	fails(t, 1, "leaves no regular files", "encode", ".", "--out", "db", "--exclude", "*")
}

func TestLinesOfUTF16(t *testing.T) {
	file := writeFile(t.TempDir(), "words", inUTF16("\ufeffone\ntwo\n"))
	stdout, stderr, _ := encodes(t, file, "--lines")
	contains(t, stderr, "UTF-16")
	contains(t, stdout, "3 records") // the last is the other half of an LF
	if _, stderr, _ := encodes(t, file); stderr != "" {
		t.Errorf("without --lines: %s", stderr)
	}
}

func TestEncodeNamesTheRecordThatSetsTheCost(t *testing.T) {
	dir := t.TempDir()
	short := strings.Repeat("a short line\n", 1000)
	long := strings.Repeat("x", 10_000)
	even := writeFile(dir, "even", short)
	uneven := writeFile(dir, "uneven", short+long+"\n"+short)

	stdout, _, manifest := encodes(t, dir)
	contains(t, stdout, `"uneven" (35 KiB) sets that cost`, "needs, takes "+units.Bytes(len(readFile(manifest))))
	stdout, _, _ = encodes(t, uneven, "--lines")
	contains(t, stdout, "line 1001 (9.8 KiB) sets that cost")
	stdout, _, _ = encodes(t, even)
	contains(t, stdout, "--record (4.0 KiB) sets that cost")
	if stdout, _, _ := encodes(t, even, "--lines"); strings.Contains(stdout, "sets") {
		t.Errorf("with lines of one length: %s", stdout)
	}
}

func TestInputPastALimit(t *testing.T) {
	if math.MaxInt == math.MaxInt32 {
		t.Skip("the limits are lower")
	}
	huge := sparseFile(t, 3<<40)
	// Nothing can be written here, so a check that has gone missing cannot fill the disk.
	out := filepath.Join(huge, "db")
	fails(t, 1, `sparse", in records of 4096 bytes`, "encode", huge, "--out", out, "-r0", "-a0", "-b0")
	fails(t, 1, `sparse", in records of 2147483648 bytes`, "encode", huge, "--out", out, "--record", "2GiB")
	fails(t, 1, `sparse": a record has`, "encode", filepath.Dir(huge), "--out", out)
}
