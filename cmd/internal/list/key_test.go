package list

import (
	"testing"
	"unicode"
)

func TestTrimKey(t *testing.T) {
	const flag = "\U0001f3f4\U000e0067\U000e0062\U000e0077\U000e006c\U000e0073\U000e007f"
	for typed, want := range map[string]string{
		"": "", " \t": "", "a b": "a b", " a\t": "a", "\ufeff\u00a0é\u200b\u3000": "é", `" a "`: `" a "`,
		" \xa0a\x85 ": "\xa0a\x85", flag: flag, "ന്\u200d ": "ന്\u200d",
	} {
		if got := TrimKey([]byte(typed)); string(got) != want {
			t.Errorf("%q gave %q, want %q", typed, got, want)
		}
	}
}

func TestPaddingIsThatOfUnicode15(t *testing.T) {
	if unicode.Version != "15.0.0" {
		t.Skipf("this toolchain has Unicode %s", unicode.Version)
	}
	const firstTag = 0xe0000
	for r := range rune(unicode.MaxRune + 1) {
		isFormat := unicode.Is(unicode.Cf, r) && !unicode.Is(unicode.Join_Control, r) && r < firstTag
		if want := unicode.IsSpace(r) || isFormat; isPadding(r) != want {
			t.Errorf("%U: want %v", r, want)
		}
	}
}
