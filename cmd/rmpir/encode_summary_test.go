package main

import (
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/internal/display/units"
)

func inGzip(text string) string {
	var packed strings.Builder
	w := gzip.NewWriter(&packed)
	must(io.WriteString(w, text))
	must(0, w.Close())
	return packed.String()
}

// summarizes encodes a table from standard input, and returns the summary and the manifest's text.
func summarizes(t *testing.T, text string, flags ...string) (summary, manifest string) {
	t.Helper()
	out := t.TempDir()
	summary, _ = exitsWithInput(t, text, 0, append([]string{"encode", "-", "--table", "--out", out}, flags...))
	return summary, readFile(filepath.Join(out, "manifest.json"))
}

func TestDuplicatesGiveTheTableWithoutTheDroppedRows(t *testing.T) {
	text := "A,1\na," + strings.Repeat("x", 10_000) + "\nb,2\nc,3\nd,4\nb,2\nd,5\na,6\n"
	for rule, c := range map[string]struct{ without, a string }{
		"first": {"a,1\nb,2\nc,3\nd,4\n", "1"},
		"last":  {"a,6\nb,2\nc,3\nd,5\n", "6"},
	} {
		summary, got := summarizes(t, text, "--separator", ",", "--ignore-case", "--duplicates", rule)
		clean, want := summarizes(t, c.without, "--separator", ",", "--ignore-case", "--duplicates", rule)
		if got != want || strings.Contains(summary, "sets that cost") || strings.Contains(clean, "dropped") {
			t.Errorf("%s gave\n%s\nand without the dropped rows\n%s", rule, summary, clean)
		}
		contains(t, summary, "2 keys had different values: the "+rule+" was kept")
		sample := "stored:\n  key \"a\", value \"" + c.a + "\"\n  key \"b\", value \"2\"\n  key \"c\", value \"3\"\n"
		if !strings.HasSuffix(summary, sample) {
			t.Errorf("%s gave\n%s", rule, summary)
		}
	}
}

func TestTheSampleIsAsStoredAndSafeToShow(t *testing.T) {
	text := " cafe\u0301 , 1 \na\x1b[2J\u202eb\u3164,\xff\u009b\nlong,x" + strings.Repeat("é", 100)
	summary, _ := summarizes(t, text, "--separator", ",")
	contains(t, summary, "key \"caf\u00e9\", value \" 1 \"\n", `key "a\x1b[2J\u202eb\u3164", value "\xff\u009b"`,
		`value "x`+strings.Repeat("é", 39)+`"... (201 B)`)
}

func TestEncodeGzip(t *testing.T) {
	text := strings.Repeat("a\nb\n", 100_000)
	plain, want := summarizes(t, text)
	packed := inGzip(text)
	summary, got := summarizes(t, packed)
	if got != want || strings.Contains(plain, "gzip") || strings.Contains(plain, "downloading") {
		t.Errorf("got\n%s\nand without gzip\n%s", summary, plain)
	}
	size := units.Bytes(len(packed))
	contains(t, summary, "2 keys (391 KiB)", "was "+size+" of gzip", "whole data ("+size+"): downloading it all may be better")
}

func TestWhatIsNoListLeavesNoTable(t *testing.T) {
	parent := t.TempDir()
	packed := inGzip(strings.Repeat("a|b\n", 100_000))
	for file, want := range map[string]string{
		packed[:len(packed)-1]:       "file: the gzip stream is cut short",
		"<html><p>Gone</p></html>\n": "file: the input is an HTML page",
		"404: Not Found":             "warning: the input looks like a web server's error message",
	} {
		fails(t, 1, want, "encode", writeFile(t.TempDir(), "file", file), "--table", "--separator", "|", "--out", filepath.Join(parent, "db"))
	}
	if left := must(os.ReadDir(parent)); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestDownloadingIsSuggestedPastATenth(t *testing.T) {
	dir := t.TempDir()
	file := writeFile(dir, "file", "some text\n")
	for _, path := range []string{dir, file} {
		stdout, stderr, manifest := encodes(t, path)
		m := must(readManifest(cli.Streams{}, manifest))
		cost := m.Servers() * (m.QuerySize() + m.AnswerSize())
		contains(t, stdout, "a retrieval moves "+units.Bytes(cost), "downloading it all may be better")
		if stderr != "" {
			t.Error(stderr)
		}
	}
	const cost = 1000
	if suggestDownload("a lookup", cost, 10*cost) != "" || suggestDownload("a lookup", cost, 10*cost-1) == "" {
		t.Error("the threshold is not ten times the cost")
	}
}
