package pirfast

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/rmpir/rmpir/pirfast/internal/store"
	"github.com/rmpir/rmpir/pirfast/internal/strictjson"
)

func goldenFile(name string) []byte { return must(os.ReadFile(filepath.Join(golden, name))) }

// resealed makes both checksums right again, as a server that means to lie would.
func resealed(file []byte) []byte {
	const headerSumAt = store.HeaderBytes - 4
	castagnoli := crc32.MakeTable(crc32.Castagnoli)
	binary.LittleEndian.PutUint32(file[88:], crc32.Checksum(file[store.HeaderBytes:], castagnoli))
	binary.LittleEndian.PutUint32(file[headerSumAt:], crc32.Checksum(file[:headerSumAt], castagnoli))
	return file
}

func withByte(file []byte, at int, value byte) []byte {
	file = bytes.Clone(file)
	file[at] = value
	return file
}

func refusedByName[T any](t *testing.T, open func(string) (T, error), content []byte, want string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "the-file")
	must(0, os.WriteFile(path, content, 0o666))
	if _, err := open(path); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "the-file") {
		t.Errorf("got %v, want the name and %q", err, want)
	}
}

func TestBadShareFiles(t *testing.T) {
	good := goldenFile(store.ShareName(3))
	for want, content := range map[string][]byte{
		"truncated: it has 0 bytes":   nil,
		"truncated: it has 100 bytes": good[:100],
		"truncated: it has 4097 of":   good[:store.HeaderBytes+1],
		"and should have":             append(bytes.Clone(good), 0),
		"not an rmpir share":          goldenFile(store.ManifestName),
		"header does not match":       withByte(good, 2000, 1),
		"rows do not match":           withByte(good, len(good)-1, ^good[len(good)-1]),
		"newer format version 3":      resealed(withByte(good, 8, 3)),
		"no server of any scheme":     resealed(withByte(good, 12, 16)),
		"header is inconsistent":      resealed(withByte(good, 64, 7)),
		"one retrieval would move":    resealed(withByte(good, 79, 0x7f)),
		"blocks, and the limit is":    resealed(withByte(good, 85, 1)),
	} {
		refusedByName(t, OpenShare, content, want)
	}
}

func TestBadManifests(t *testing.T) {
	good := string(goldenFile(store.ManifestName))
	edit := func(old, new string) string { return strings.Replace(good, old, new, 1) }
	for want, content := range map[string]string{
		"is not an rmpir manifest": `{"name":"package"}`,
		"is not an rmpir":          string(goldenFile(store.ShareName(0))),
		"truncated or damaged":     good[:len(good)/2],
		"newer format version 3":   `{"format":"rmpir-manifest","version":3,"blocks":7}`,
		"id does not match":        edit("greeting", "greetinG"),
		"id does not match its":    edit(`"unresponsive":1`, `"unresponsive":0`),
		"do not fit":               edit(`"rounds":5`, `"rounds":6`),
		"needs 32 servers":         edit(`"colluding":1`, `"colluding":2`),
		"would move":               edit(`"symbol_bytes":`, `"symbol_bytes":99999999999`),
		"blocks: item 0":           edit(`"blocks":[`, `"blocks":[{},`),
		"names: item 1":            edit(`"names":[`, `"names":["z",`),
		"4 names for 5":            edit(`"empty",`, ``),
	} {
		refusedByName(t, OpenManifest, []byte(content), want)
	}
}

func TestAmbiguousManifests(t *testing.T) {
	good := string(goldenFile(store.ManifestName))
	var manyKeys string
	for i := range strictjson.MaxKeys {
		manyKeys += fmt.Sprintf(`"k%d":0,`, i)
	}
	for _, c := range []struct{ old, new, want string }{
		{`"id":`, `"id":"00","id":`, "comes twice"},
		{`"id":`, `"id":"00","ID":`, "comes twice"},
		{`"id":`, `"ID":"00", "id" :`, "comes twice"},
		{`"id":`, `"id":"00","\u0069d":`, "comes twice"},
		{`"servers":`, `"servers":2,"ſerverſ":`, "comes twice"},
		{`"blocks":`, `"blocks":[],"bloc\u212as":`, "comes twice"},
		{`"names":`, `"order":1,"names":`, "comes twice"},
		{`"first":0`, `"first":1,"FIRST":0`, "comes twice"},
		{`"hex":`, `"hex":"ff","Hex":`, "comes twice"},
		{`"id":`, `"later":[{"a":{"b":1,"B":2}}],"id":`, "comes twice"},
		{`"names":`, `"Names":`, `must be spelled "names"`},
		{`"format":`, `"FORMAT":`, `must be spelled "format"`},
		{`"sha256":`, `"ſha256":`, `must be spelled "sha256"`},
		{`"id":`, `"\u0456d":"00","id":`, "not printable ASCII"},
		{`"first":0`, `"first":null`, `null after "first"`},
		{`"empty"`, `null`, `null after "names"`},
		{`"empty"`, `{}`, "must be a string"},
		{`"empty"`, `{"hex":"656d707479"}`, "must be a string"},
		{`"empty"`, `"empty\ud800"`, "surrogate"},
		{`"empty"`, `"empty\udc00\ud800"`, "surrogate"},
		{`"empty"`, "\"empty\xff\"", "not UTF-8"},
		{`"id":`, manyKeys + `"id":`, "limit of 64 keys"},
	} {
		content := []byte(strings.Replace(good, c.old, c.new, 1))
		refusedByName(t, OpenManifest, content, c.want)
		if err := new(Manifest).UnmarshalJSON(content); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: got %v", c.new, err)
		}
	}
	// JSON5 ends a comment at U+2028, and a terminal hides what follows this escape.
	refusedByName(t, OpenManifest, []byte("// \u2028{} /*\n"+good+"// */"), "line 1 has the control character U+2028")
	refusedByName(t, OpenManifest, []byte("\n# \x1b[8m\n"+good), "line 2 has the control character U+001B")
}

func TestUnambiguousManifestsOpen(t *testing.T) {
	names := []string{"", `"id":null,"id":{`, "#", `\`, `\ud800`, "}\n// \u2028", "\xed\xa0\x80", "\ufffd", "\U0001f600"}
	want := must(must(NewScheme(example1)).EncodeTo(t.Context(), t.TempDir(), sourceOf(make([][]byte, len(names)), names...)))
	text := strings.NewReplacer(
		"\U0001f600", `\ud83d\ude00`,
		`"order":`, `"Note":{"id":true},"\u006frder":`,
	).Replace(string(must(want.MarshalJSON())))
	got := new(Manifest)
	if err := got.UnmarshalJSON([]byte(text)); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", err)
	}
}

func TestManifestAsPeopleSaveIt(t *testing.T) {
	var indented bytes.Buffer
	must(0, json.Indent(&indented, goldenFile(store.ManifestName), " ", "\t"))
	windows := "\ufeff# ours\r\n\r\n // signed\r\n" + strings.ReplaceAll(indented.String(), "\n", " \r\n")
	want, path := must(OpenManifest(filepath.Join(golden, store.ManifestName))), filepath.Join(t.TempDir(), store.ManifestName)
	for _, content := range [][]byte{[]byte(windows), must(binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune(windows))))} {
		must(0, os.WriteFile(path, content, 0o666))
		if got, err := OpenManifest(path); !reflect.DeepEqual(got, want) {
			t.Errorf("got %v", err)
		}
	}
}

// The fuzzer gives the start of the header and the rows, and may have the checksums mended.
func FuzzShare(f *testing.F) {
	good := goldenFile(store.ShareName(3))
	f.Add(good[:92], good[store.HeaderBytes:], true)
	f.Add(good[:92], good[store.HeaderBytes:], false)
	ofTable := must(os.ReadFile(filepath.Join(goldenTable, store.ShareName(3))))
	f.Add(ofTable[:92], ofTable[store.HeaderBytes:], true)
	f.Fuzz(func(t *testing.T, start, rows []byte, mend bool) {
		file := append(bytes.Clone(start), rows...)
		if mend {
			file = append(make([]byte, store.HeaderBytes), rows...)
			copy(file[:store.HeaderBytes], start)
			resealed(file)
		}
		h, err := store.ParseShare(file)
		if err != nil {
			return
		}
		share := &Share{header: h, rows: file[store.HeaderBytes:]}
		if answer, err := share.Answer(bytes.Repeat([]byte{0xff}, share.QuerySize())); err != nil || len(answer) != share.AnswerSize() {
			t.Errorf("an accepted share answers %d bytes, %v", len(answer), err)
		}
	})
}

func FuzzManifest(f *testing.F) {
	f.Add(goldenFile(store.ManifestName))
	f.Add(must(os.ReadFile(filepath.Join(goldenTable, store.ManifestName))))
	f.Add([]byte(`{"format":"rmpir-manifest","version":1,"colluding":1,"servers":2,"stripes":1,"rounds":1,"symbol_bytes":1,"records":1,"blocks":[{"sha256":"` +
		strings.Repeat("00", 32) + `"}],"names":[{"hex":"ff"}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		var m, again Manifest
		if m.UnmarshalJSON(data) != nil {
			return
		}
		if err := json.Unmarshal(must(json.Marshal(&m)), &again); err != nil || !reflect.DeepEqual(m, again) {
			t.Errorf("an accepted manifest does not survive saving: %v", err)
		}
		must(must(NewClient(&m)).QueryKey(fmt.Sprint(m.Records() - 1)))
	})
}
