package pirfast

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"
)

func goldenFile(name string) []byte { return must(os.ReadFile(filepath.Join(golden, name))) }

// resealed makes both checksums right again, as a server that means to lie would.
func resealed(file []byte) []byte {
	binary.LittleEndian.PutUint32(file[88:], checksum(0, file[headerBytes:]))
	binary.LittleEndian.PutUint32(file[headerSumAt:], checksum(0, file[:headerSumAt]))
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
	good := goldenFile(shareName(3))
	for want, content := range map[string][]byte{
		"truncated: it has 0 bytes":   nil,
		"truncated: it has 100 bytes": good[:100],
		"truncated: it has 4097 of":   good[:headerBytes+1],
		"and should have":             append(bytes.Clone(good), 0),
		"not an rmpir share":          goldenFile(manifestName),
		"header does not match":       withByte(good, 2000, 1),
		"rows do not match":           withByte(good, len(good)-1, ^good[len(good)-1]),
		"newer format version 2":      resealed(withByte(good, 8, 2)),
		"no server of any scheme":     resealed(withByte(good, 12, 16)),
		"header is inconsistent":      resealed(withByte(good, 64, 7)),
		"one retrieval would move":    resealed(withByte(good, 79, 0x7f)),
		"blocks, and the limit is":    resealed(withByte(good, 85, 1)),
	} {
		refusedByName(t, OpenShare, content, want)
	}
}

func TestBadManifests(t *testing.T) {
	good := string(goldenFile(manifestName))
	edit := func(old, new string) string { return strings.Replace(good, old, new, 1) }
	for want, content := range map[string]string{
		"is not an rmpir manifest": `{"name":"package"}`,
		"is not an rmpir":          string(goldenFile(shareName(0))),
		"truncated or damaged":     good[:len(good)/2],
		"newer format version 2":   `{"format":"rmpir-manifest","version":2,"blocks":7}`,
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

func TestManifestAsPeopleSaveIt(t *testing.T) {
	var indented bytes.Buffer
	must(0, json.Indent(&indented, goldenFile(manifestName), " ", "\t"))
	windows := "\ufeff# ours\r\n\r\n // signed\r\n" + strings.ReplaceAll(indented.String(), "\n", " \r\n")
	want, path := must(OpenManifest(filepath.Join(golden, manifestName))), filepath.Join(t.TempDir(), manifestName)
	for _, content := range [][]byte{[]byte(windows), must(binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune(windows))))} {
		must(0, os.WriteFile(path, content, 0o666))
		if got, err := OpenManifest(path); !reflect.DeepEqual(got, want) {
			t.Errorf("got %v", err)
		}
	}
}

// The fuzzer gives the start of the header and the rows, and may have the checksums mended.
func FuzzShare(f *testing.F) {
	good := goldenFile(shareName(3))
	f.Add(good[:92], good[headerBytes:], true)
	f.Add(good[:92], good[headerBytes:], false)
	f.Fuzz(func(t *testing.T, start, rows []byte, mend bool) {
		file := append(bytes.Clone(start), rows...)
		if mend {
			file = append(make([]byte, headerBytes), rows...)
			copy(file[:headerBytes], start)
			resealed(file)
		}
		h, err := parseShare(file)
		if err != nil {
			return
		}
		share := &Share{header: h, rows: file[headerBytes:]}
		if answer, err := share.Answer(bytes.Repeat([]byte{0xff}, share.QuerySize())); err != nil || len(answer) != share.AnswerSize() {
			t.Errorf("an accepted share answers %d bytes, %v", len(answer), err)
		}
	})
}

func FuzzManifest(f *testing.F) {
	f.Add(goldenFile(manifestName))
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
		must(must(NewClient(&m)).Query(m.Records() - 1))
	})
}
