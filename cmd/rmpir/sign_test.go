package main

import (
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/rmpir/rmpir/internal/publishing/signed"
	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

// A signedDatabase is a copy of a stored database, signed with a new key.
type signedDatabase struct{ dir, file, keyFile, public string }

func signCopyOf(t *testing.T, stored string) signedDatabase {
	db := signedDatabase{dir: t.TempDir(), keyFile: filepath.Join(t.TempDir(), "key")}
	db.file = filepath.Join(db.dir, "manifest.signed")
	must(0, os.CopyFS(db.dir, os.DirFS(stored)))
	db.public, _ = succeeds(t, "keygen", "example.org/test", "--out", db.keyFile)
	stdout, _ := succeeds(t, "sign", db.dir, "--key", db.keyFile)
	contains(t, stdout, "public key "+db.public)
	return db
}

func TestKeygen(t *testing.T) {
	path := filepath.Join(t.TempDir(), "key")
	for _, name := range []string{"", "a b", "a+b"} {
		fails(t, 2, "name must be", "keygen", name, "--out", path)
	}
	fails(t, 2, "for the public key", "keygen", "a", "--out", "-")
	fails(t, 1, "no directory", "keygen", "a", "--out", filepath.Join(path, "key"))

	stdout, stderr := succeeds(t, "keygen", "a", "--out", path)
	fails(t, 1, "never overwrites", "keygen", "a", "--out", path)
	if public := must(signed.ParseSecretKey(readFile(path))).Public; stdout != public+"\n" || stderr != "" {
		t.Errorf("printed %q and %q, want only %q", stdout, stderr, public)
	}
	if mode := must(os.Stat(path)).Mode(); runtime.GOOS != "windows" && mode != 0o600 {
		t.Errorf("the mode is %v", mode)
	}
}

func TestInfoVerifiesEveryFormatFromEverySource(t *testing.T) {
	for _, stored := range []string{storedDatabase, "../../testdata/table-v2"} {
		db := signCopyOf(t, stored)
		host := httptest.NewTLSServer(http.FileServer(http.Dir(db.dir)))
		defer host.Close()
		ca := writeFile(t.TempDir(), "ca", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: host.Certificate().Raw})))
		plain, _ := succeeds(t, "info", db.dir, "--names")
		messy := inUTF16("\ufeff" + strings.ReplaceAll(readFile(db.file), "\n", " \r\n"))
		for _, place := range []string{db.dir, db.file, "-", host.URL + "/manifest.signed"} {
			stdout, _ := exitsWithInput(t, messy, 0, []string{"info", place, "--names", "--verify", db.public, "--ca", ca})
			contains(t, stdout, plain, "by example.org/test+", "\nexpires ")
		}
	}
}

func TestSigningAgain(t *testing.T) {
	db := signCopyOf(t, storedDatabase)
	exitsWithInput(t, inUTF16(readFile(db.keyFile)), 0, []string{"sign", db.dir, "--key", "-", "--valid", "90m"})
	_, period, err := signed.Open([]byte(readFile(db.file)), must(signed.ParsePublicKey(db.public)))
	if err != nil || period.Expires.Sub(period.Signed) != 90*time.Minute {
		t.Errorf("got %v, %v", period, err)
	}

	writeFile(db.dir, "manifest.json", readFile("../../testdata/table-v2/manifest.json"))
	_, stderr := succeeds(t, "info", db.dir, "--verify", db.public)
	contains(t, stderr, "another edition")
}

func TestSignRefuses(t *testing.T) {
	db := signCopyOf(t, storedDatabase)
	before := readFile(db.file)
	for _, valid := range []string{"0s", "-1h", "8785h"} {
		fails(t, 2, "366 days", "sign", db.dir, "--key", db.keyFile, "--valid="+valid)
	}
	fails(t, 1, "is a public key", "sign", db.dir, "--key", writeFile(t.TempDir(), "pub", db.public))
	fails(t, 2, "is a public key", "sign", db.dir, "--key", db.public)
	fails(t, 1, "not a secret key", "sign", db.dir, "--key", db.file)
	fails(t, 1, "not a directory", "sign", db.file, "--key", db.keyFile)
	fails(t, 1, "manifest.json", "sign", t.TempDir(), "--key", db.keyFile)
	if readFile(db.file) != before {
		t.Error("the signed file has changed")
	}

	secret := strings.TrimSpace(readFile(db.keyFile))
	for _, args := range [][]string{{"sign", db.dir, "--key", secret}, {"info", db.dir, "--verify", secret}} {
		if _, stderr := exits(t, 2, args); !strings.Contains(stderr, "secret key") || strings.Contains(stderr, secret[len(secret)-20:]) {
			t.Errorf("%s: %s", args[0], stderr)
		}
	}
}

func TestGetAndCheckSendNothingUnlessTheManifestVerifies(t *testing.T) {
	db := signCopyOf(t, storedDatabase)
	m := must(pirfast.OpenManifest(filepath.Join(db.dir, "manifest.json")))
	requests := make(chan struct{}, 10_000)
	var urls string
	for _, path := range must(filepath.Glob(filepath.Join(db.dir, "share-*"))) {
		share := must(pirfast.OpenShare(path))
		defer share.Close()
		handler := pirhttp.NewHandler(share, pirhttp.HandlerOptions{})
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			requests <- struct{}{}
			handler.ServeHTTP(w, r)
		}))
		defer server.Close()
		urls += server.URL + "\n"
	}
	host := httptest.NewServer(http.FileServer(http.Dir(db.dir)))
	defer host.Close()
	url := strings.Replace(host.URL, "//", "//user:SECRET@", 1) + "/manifest.signed"

	dir := t.TempDir()
	urlFile := writeFile(dir, "urls", urls)
	signedAt := func(offset time.Duration) string {
		key := must(signed.ParseSecretKey(readFile(db.keyFile)))
		return writeFile(t.TempDir(), "signed", string(must(signed.Sign(must(m.MarshalJSON()), key, time.Now().Add(offset), time.Hour))))
	}
	_, otherKey, _ := pirhttp.GenerateKey("example.org/test")
	for _, test := range []struct {
		code  int
		want  string
		flags []string
	}{
		{1, "with --verify", []string{db.file}},
		{1, "with --verify", []string{"-"}},
		{2, "with --verify", []string{url}},
		{2, "not a public key", []string{filepath.Join(db.dir, "manifest.json"), "--verify", ""}},
		{1, "no signature", []string{filepath.Join(db.dir, "manifest.json"), "--verify", db.public}},
		{1, "another key", []string{url, "--verify", otherKey}},
		{1, "status 404", []string{url + "x", "--verify", db.public}},
		{1, "bad signature", []string{writeFile(dir, "forged", strings.Replace(readFile(db.file), "expires 2", "expires 3", 1)), "--verify", db.public}},
		{1, "has expired", []string{signedAt(-2 * time.Hour), "--verify", db.public}},
		{1, "clock is behind", []string{signedAt(time.Hour), "--verify", db.public}},
		{1, "has the id", []string{url, "--verify", db.public, "--id", strings.Repeat("ab", 32)}},
	} {
		for _, command := range [][]string{{"get", "greeting.txt"}, {"check"}} {
			args := append(append(command, "--urls", urlFile, "--manifest"), test.flags...)
			_, stderr := exitsWithInput(t, readFile(db.file), test.code, args)
			if !strings.Contains(stderr, test.want) || strings.Contains(stderr, "SECRET") || len(requests) != 0 {
				t.Errorf("%q: sent %d requests, and said %q, want %q", args, len(requests), stderr, test.want)
			}
		}
	}

	want, _ := succeeds(t, "get", "greeting.txt", "--urls", urlFile, "--manifest", filepath.Join(db.dir, "manifest.json"))
	got, _ := succeeds(t, "get", "greeting.txt", "--urls", urlFile, "--manifest", url, "--verify", db.public, "--id", m.ID())
	if got != want || got == "" {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOtherCommandsBesideASignedManifest(t *testing.T) {
	db := signCopyOf(t, storedDatabase)
	before := readFile(db.file)
	must(0, os.Remove(filepath.Join(db.dir, "share-003.bin")))
	stdout, _ := succeeds(t, "repair", db.dir)
	contains(t, stdout, "1 share rebuilt")
	if readFile(db.file) != before {
		t.Error("repair has changed the signed file")
	}
	_, stderr := succeeds(t, "encode", db.dir, "--out", t.TempDir(), "-r0", "-a0", "-b0")
	contains(t, stderr, "an older database", "18 files")
}
