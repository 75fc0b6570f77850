//go:build unix

package main

import (
	"os/exec"
	"strings"
	"testing"
)

const someHash = "11f6ad8ec52a2984abaafd7c3b516503785c2072"

func TestChecksumAdviceLeavesTheHash(t *testing.T) {
	if testing.Short() {
		t.Skip("the advice needs a shell")
	}
	for lines, shown := range map[string]string{
		"HASH  -":                           `ends in "  -"`,
		"HASH  my file":                     `ends in "  my file"`,
		"HASH *file\nHASH  b":               `2 keys`,
		"HASH  HASH.bin":                    `ends in "  ....bin"`,
		`\HASH  a\nb`:                       `ends in "  a\\nb"`,
		"SHA1 (a = b) = HASH":               `starts with "SHA1 (a = b) = "`,
		"SHA2-256(stdin)= HASH":             `starts with "SHA2-256(stdin)= "`,
		"(stdin)= HASH":                     `starts with "(stdin)= "`,
		"HASH\nHASH  -\nSHA1 (file) = HASH": `2 keys`,
	} {
		keys := strings.Split(strings.ReplaceAll(lines, "HASH", someHash), "\n")
		warning := checksumWarning(keys)
		_, filter, _ := strings.Cut(warning, " through ")
		shell := exec.Command("/bin/sh", "-c", filter)
		shell.Stdin = strings.NewReader(strings.Join(keys, "\n") + "\n")
		got, err := shell.Output()
		if err != nil || string(got) != strings.Repeat(someHash+"\n", len(keys)) {
			t.Errorf("%q through %q gave %q, %v", lines, filter, got, err)
		}
		if !strings.Contains(warning, shown) || strings.Contains(warning, someHash[:8]) {
			t.Errorf("%q gave %q", lines, warning)
		}
	}
}

func TestOrdinaryKeysAreNotTakenForChecksums(t *testing.T) {
	if warning := checksumWarning([]string{someHash, someHash + " ", someHash + ":3", "cafe  -", "f(x) = 12", "two words"}); warning != "" {
		t.Error(warning)
	}
}

func TestTheChecksumWarningIgnoresWhatWasFound(t *testing.T) {
	t.Chdir(t.TempDir())
	succeeds(t, "encode", writeFile(".", "text", someHash+"  -\n"), "--table", "--out", "db", "-a0", "-b0")
	_, flags := startServers(t, "db", 3)
	many := append([]string{"get", "--keys", "-"}, flags...)
	_, found := exitsWithInput(t, someHash+"  -\n", 0, many)
	_, absent := exitsWithInput(t, strings.Repeat("0", 40)+"  -\n", 0, many)
	_, single := succeeds(t, append([]string{"get", someHash + "  -"}, flags...)...)
	if !strings.Contains(found, `ends in "  -"`) || absent != found || single != found {
		t.Errorf("got %q, %q and %q", found, absent, single)
	}
}
