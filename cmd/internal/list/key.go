package list

import (
	"bytes"
	"unicode/utf8"
)

// TrimKey removes the spaces around a table's key, and the invisible characters that pasting leaves there.
// All code that reads keys from text must use it, or a key that was encoded would not be found.
func TrimKey(key []byte) []byte {
	if len(key) > 0 && isVisibleASCII(key[0]) && isVisibleASCII(key[len(key)-1]) {
		return key
	}
	start := len(key) - len(bytes.TrimLeftFunc(key, isPadding))
	return bytes.TrimRightFunc(key[start:], isPadding)
}

func isVisibleASCII(c byte) bool { return ' ' < c && c < utf8.RuneSelf }

// isPadding is true of the white space and the format characters (Cf) of Unicode 15.0. They are
// listed here because package unicode changes with the toolchain, and a stored key must still be
// found. Joiners and tags are left out: they are invisible, but they end some words and some flags.
func isPadding(r rune) bool {
	switch r {
	case ' ', 0x85, 0xa0, 0xad, 0x061c, 0x06dd, 0x070f, 0x0890, 0x0891, 0x08e2,
		0x1680, 0x180e, 0x200e, 0x200f, 0x3000, 0xfeff, 0x110bd, 0x110cd:
		return true
	}
	for _, span := range paddingSpans {
		if r <= span.last {
			return r >= span.first
		}
	}
	return false
}

// paddingSpans is in ascending order.
var paddingSpans = []struct{ first, last rune }{
	{'\t', '\r'}, {0x0600, 0x0605}, {0x2000, 0x200b}, {0x2028, 0x202f}, {0x205f, 0x2064},
	{0x2066, 0x206f}, {0xfff9, 0xfffb}, {0x13430, 0x1343f}, {0x1bca0, 0x1bca3}, {0x1d173, 0x1d17a},
}
