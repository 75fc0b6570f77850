//go:build unix

package main

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/internal/scheme/calllimit"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
)

func TestLookups(t *testing.T) {
	t.Chdir(t.TempDir())
	text := "caf\u00e9,<coffee>\nempty,\n,no key\nlatin,\xe9\n\xff,x\n"
	succeeds(t, "encode", writeFile(".", "text", text), "--table", "--separator", ",", "--ignore-case", "--out", "db", "-a0", "-b0")
	_, flags := startServers(t, "db", 3)
	get := func(args ...string) []string { return append(append([]string{"get"}, args...), flags...) }

	for key, want := range map[string]string{"CAFe\u0301": "<coffee>", "empty": "", "": "no key", "latin": "\xe9"} {
		if stdout, stderr := succeeds(t, get(key)...); stdout != want || stderr != "" {
			t.Errorf("%q gave %q and %q", key, stdout, stderr)
		}
	}
	if stdout, stderr := exits(t, 3, get("tea", "--output", "out")); stdout+stderr != "" {
		t.Errorf("an absent key gave %q and %q", stdout, stderr)
	}
	if _, err := os.Stat("out"); err == nil {
		t.Error("an absent key wrote a file")
	}
	fails(t, 3, "spaces", get("empty\r")...)

	const keys = " CAF\u00e9 \n\ntea\nempty\nlatin\ntea"
	const want = `{"key":"CAFé","found":true,"value":"<coffee>"}
{"key":"tea","found":false}
{"key":"empty","found":true,"value":""}
{"key":"latin","found":true,"value_hex":"e9"}
{"key":"tea","found":false}
`
	for _, saved := range []string{keys, strings.ReplaceAll(keys, "\n", "\r"), inUTF16("\ufeff" + strings.ReplaceAll(keys, "\n", "\r\n"))} {
		if got, _ := exitsWithInput(t, saved, 0, get("--keys", "-")); got != want {
			t.Errorf("%q gave\n%s", saved, got)
		}
	}
	for keys, want := range map[string]string{"\xff\n": `{"key_hex":"ff","found":true,"value":"x"}` + "\n", "\n": ""} {
		if got, _ := succeeds(t, get("--keys", writeFile(".", "keys", keys))...); got != want {
			t.Errorf("%q gave %q", keys, got)
		}
	}
	fails(t, 1, "line 2 has a key of", get("--keys", writeFile(".", "keys", "a\n"+strings.Repeat("k", 1<<16+1)))...)
	fails(t, 2, "either", get()...)
	fails(t, 2, "either", get("a", "--keys", "keys")...)

	stdout, _ := succeeds(t, "info", "db")
	contains(t, stdout, "5 keys", "on 3 servers: 1 round", "one lookup")
}

func TestManyFilesByName(t *testing.T) {
	t.Chdir(t.TempDir())
	must(0, os.Mkdir("tree", 0o777))
	writeFile("tree", "a", "first")
	succeeds(t, "encode", "tree", "--out", "db", "-r0", "-a0", "-b0")
	_, flags := startServers(t, "db", 2)
	got, _ := exitsWithInput(t, "./a\nb\n", 0, append([]string{"get", "--keys", "-"}, flags...))
	if got != `{"key":"./a","found":true,"value":"first"}`+"\n"+`{"key":"b","found":false}`+"\n" {
		t.Error(got)
	}
}

// endlessKeys is the output of yes. It counts what was read of it.
type endlessKeys struct{ bytesRead int }

func (e *endlessKeys) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = "a\n"[(e.bytesRead+i)%2]
	}
	e.bytesRead += len(p)
	return len(p), nil
}

// allocatedBy counts garbage too, so it bounds the peak.
func allocatedBy(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestAnEndlessListIsRefusedEarly(t *testing.T) {
	t.Chdir(t.TempDir())
	// The smallest database allows the most keys.
	succeeds(t, "encode", writeFile(".", "text", "a"), "--table", "--out", "db", "-r0", "-a0", "-b0")
	m := must(pirfast.OpenManifest("db/manifest.json"))
	maxKeys := calllimit.MaxKeys(layout.ShapeOf(m))

	var keys endlessKeys
	var stderr strings.Builder
	code := 0
	allocated := allocatedBy(func() {
		code = run(strings.Fields("get --keys - --manifest db/manifest.json --urls unread"), cli.Streams{In: &keys, Err: &stderr})
	})
	contains(t, stderr.String(), fmt.Sprintf("line %d is past the limit of %d keys", maxKeys+1, maxKeys))
	if code != 1 || keys.bytesRead > 2*maxKeys+1<<20 || allocated > 64<<20 {
		t.Errorf("exit %d, after reading %d bytes and allocating %d", code, keys.bytesRead, allocated)
	}
}

func TestBlankLinesDoNotCountAsKeys(t *testing.T) {
	keys, err := readKeys(cli.Streams{In: strings.NewReader("\na\n \nb c\n\n")}, cli.Dash, 2)
	if err != nil || !slices.Equal(keys, []string{"a", "b c"}) {
		t.Errorf("got %q, %v", keys, err)
	}
}

// writeSizes records the length of each write.
type writeSizes []int

func (w *writeSizes) Write(p []byte) (int, error) {
	*w = append(*w, len(p))
	return len(p), nil
}

func TestResultsAreStreamed(t *testing.T) {
	t.Chdir(t.TempDir())
	const valueBytes, count = 50_000, 20
	succeeds(t, "encode", writeFile(".", "text", "k,"+strings.Repeat("\x01", valueBytes)), "--table", "--separator", ",", "--out", "db", "-r0", "-a0", "-b0")
	_, flags := startServers(t, "db", 2)

	var writes writeSizes
	streams := cli.Streams{In: strings.NewReader(strings.Repeat("k\n", count)), Out: &writes, Err: t.Output()}
	if code := run(append([]string{"get", "--keys", "-"}, flags...), streams); code != 0 {
		t.Fatalf("exit %d", code)
	}
	const lineBytes = len(`{"key":"k","found":true,"value":""}`+"\n") + valueBytes*len(`\u0001`)
	total := 0
	for _, size := range writes {
		total += size
	}
	if total != count*lineBytes || slices.Max(writes) > lineBytes {
		t.Errorf("lines of %d bytes were written as %v", lineBytes, writes)
	}
}

func TestNamesAreIndexedOnceForAList(t *testing.T) {
	var names, absent []string
	for i := range 200 {
		names = append(names, fmt.Sprintf("e\u0301/%03d", i)) // composing each one allocates
		absent = append(absent, fmt.Sprintf("e\u0301-%03d", i))
	}
	allocations := func(keys []string) float64 {
		return testing.AllocsPerRun(3, func() { must(exactNames(names, keys)) })
	}
	if ifPresent, ifAbsent := allocations(names), allocations(absent); ifPresent != ifAbsent || ifAbsent > 20*200 {
		t.Errorf("%v allocations if all are present, and %v if none is", ifPresent, ifAbsent)
	}
}
