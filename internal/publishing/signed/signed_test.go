package signed

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"golang.org/x/mod/sumdb/note"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func stored(name string) string { return string(must(os.ReadFile("../../../testdata/" + name))) }

// The stored key is published with the source, so it is good for nothing but tests.
var (
	goldenFile     = stored("signed-v1/manifest.signed")
	goldenSecret   = stored("signed-v1/tests-only.key")
	goldenPublic   = stored("signed-v1/tests-only.pub")
	goldenManifest = strings.TrimSpace(stored("database-v1/manifest.json"))
	goldenTime     = time.Date(2026, 12, 24, 22, 49, 33, 761785268, time.UTC)

	secret = must(ParseSecretKey(goldenSecret))
	public = must(ParsePublicKey(goldenPublic))
)

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

func expectGolden(t *testing.T, file string) {
	t.Helper()
	manifest, period, err := Open([]byte(file), public)
	if err != nil || string(manifest) != goldenManifest || period != (Period{goldenTime, goldenTime.Add(24 * time.Hour)}) {
		t.Errorf("got %q, %v, %v", manifest, period, err)
	}
	if err := period.Check(goldenTime.Add(time.Hour)); err != nil {
		t.Error(err)
	}
}

func TestGolden(t *testing.T) {
	expectGolden(t, goldenFile)
	local := goldenTime.In(time.FixedZone("", 7200))
	if again := must(Sign([]byte(goldenManifest), secret, local, 24*time.Hour)); string(again) != goldenFile {
		t.Errorf("signing again gives\n%s", again)
	}
	if secret.Public+"\n" != goldenPublic {
		t.Errorf("the derived public key is %s", secret.Public)
	}
	// Any reader of signed notes can check the file as it is.
	must(note.Open([]byte(goldenFile), note.VerifierList(must(note.NewVerifier(secret.Public)))))
}

func TestAsPeopleSaveThem(t *testing.T) {
	wide := func(order binary.AppendByteOrder, text string) string {
		var encoded []byte
		for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
			encoded = order.AppendUint16(encoded, unit)
		}
		return string(encoded)
	}
	for name, save := range map[string]func(string) string{
		"BOM":              func(s string) string { return "\ufeff" + s },
		"CRLF":             func(s string) string { return strings.ReplaceAll(s, "\n", "\r\n") },
		"UTF-16LE":         func(s string) string { return wide(binary.LittleEndian, s) },
		"UTF-16BE":         func(s string) string { return wide(binary.BigEndian, s) },
		"blank lines":      func(s string) string { return "\n" + strings.ReplaceAll(s, "\n", "\n\n") },
		"no blank line":    func(s string) string { return strings.ReplaceAll(s, "\n\n", "\n") },
		"spaces":           func(s string) string { return " \u200b" + strings.ReplaceAll(s, "\n", " \t\n\u00a0") },
		"no final newline": strings.TrimSpace,
	} {
		t.Run(name, func(t *testing.T) {
			expectGolden(t, save(goldenFile))
			if must(ParseSecretKey(save(goldenSecret))).Public != secret.Public || must(ParsePublicKey(save(goldenPublic))).Label() != public.Label() {
				t.Error("a key has changed")
			}
			_, err := ParsePublicKey(save(goldenSecret))
			expectError(t, err, "is a secret key")
			_, err = ParseSecretKey(save(goldenPublic))
			expectError(t, err, "is a public key")
		})
	}
	for _, pasted := range []string{
		"'" + secret.Public + "'",
		"# the blocklist\n" + goldenPublic,
		goldenPublic[:40] + "\n  " + goldenPublic[40:],
		strings.ReplaceAll(wide(binary.LittleEndian, goldenPublic), "\x00", ""),
	} {
		if _, err := ParsePublicKey(pasted); err != nil {
			t.Errorf("%q: %v", pasted, err)
		}
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	by := func(name string) string {
		other, _, _ := GenerateKey(name)
		return string(must(Sign([]byte(goldenManifest), must(ParseSecretKey(other)), goldenTime, time.Hour)))
	}
	text, _, _ := strings.Cut(goldenFile, "\n\n")
	resigned := func(old, new string) string {
		return string(must(note.Sign(&note.Note{Text: strings.Replace(text, old, new, 1) + "\n"}, secret.signer)))
	}
	for _, test := range []struct{ file, want string }{
		{strings.Replace(goldenFile, "expires 2026", "expires 2027", 1), "bad signature"},
		{strings.Replace(goldenFile, "greeting", "STRANGER", 1), "bad signature"},
		{by("STRANGER"), "another key, and not by example.org/tests-only+"},
		{by("example.org/tests-only"), "another key of the same name"},
		{goldenManifest, "no signature"},
		{text, "cut short"},
		{goldenFile + "STRANGER\n", "damaged"},
		{"<html>STRANGER", "not a signed manifest"},
		{" \n", "empty"},
		{resigned("rmpir signed", "STRANGER signed"), "not a signed manifest"},
		{resigned("manifest 1", "manifest 01"), "not a signed manifest"},
		{resigned("manifest 1", "manifest 2"), "upgrade rmpir"},
		{resigned("expires 2026", "expires 2025"), "times are malformed"},
		{resigned("signed 2026", "signed STRANGER"), "times are malformed"},
		{resigned("\n{", "\nSTRANGER\n{"), "damaged"},
	} {
		_, _, err := Open([]byte(test.file), public)
		expectError(t, err, test.want)
		if err != nil && strings.Contains(err.Error(), "STRANGER") {
			t.Errorf("%q quotes the file", err)
		}
	}
}

func TestNoCutOrChangedFileOpensAsAnother(t *testing.T) {
	for i := range len(goldenFile) - 1 {
		if _, _, err := Open([]byte(goldenFile[:i]), public); err == nil {
			t.Fatalf("the first %d bytes open", i)
		}
		if testing.Short() && i%8 != 0 {
			continue
		}
		changed := []byte(goldenFile)
		changed[i] ^= 1 << (i % 7)
		if _, _, err := Open(changed, public); err == nil {
			expectGolden(t, string(changed)) // such as a change to the spare bits of base64
		}
	}
}

func TestManyLinesTakeNoMemory(t *testing.T) {
	file := append([]byte(goldenFile), bytes.Repeat([]byte("x\n"), 100_000)...)
	if lines := nonBlankLines(file); len(lines) > textLines+maxSignatures+1 {
		t.Errorf("kept %d lines", len(lines))
	}
}

func TestPeriod(t *testing.T) {
	period := Period{goldenTime, goldenTime.Add(time.Hour)}
	for _, now := range []time.Time{goldenTime.Add(-5 * time.Minute), period.Expires.Add(-1)} {
		if err := period.Check(now); err != nil {
			t.Error(err)
		}
	}
	expectError(t, period.Check(goldenTime.Add(-5*time.Minute-1)), "clock is behind")
	if err := period.Check(period.Expires); !errors.Is(err, ErrExpired) {
		t.Error(err)
	}
	for _, valid := range []time.Duration{0, -1, MaxValidity + 1} {
		_, err := Sign([]byte(goldenManifest), secret, goldenTime, valid)
		expectError(t, err, "366 days")
	}
}

func TestBadNamesAndKeys(t *testing.T) {
	for _, name := range []string{"", "a b", "a+b", "-a", "#a", "a\n", "a\x1b", "é", strings.Repeat("a", 129)} {
		_, _, err := GenerateKey(name)
		expectError(t, err, "name must be")
	}
	for i := range len(goldenSecret) - 1 {
		_, err := ParseSecretKey(goldenSecret[:i])
		expectError(t, err, "not a secret key")
	}
	for _, text := range []string{"", "site.pub", goldenPublic[:50], goldenPublic + goldenPublic} {
		_, err := ParsePublicKey(text)
		expectError(t, err, "not a public key")
	}
}
