package table

import (
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/unicode/rangetable"
)

// KeyOptions says which spellings of a key are the same key.
type KeyOptions struct{ Normalize, IgnoreCase bool }

// AppendCanonical appends the canonical spelling of key, which is the one that is hashed.
func (o KeyOptions) AppendCanonical(dst, key []byte) []byte {
	start := len(dst)
	if o.Normalize && !isASCII(key) && utf8.Valid(key) {
		dst = appendNFC15(dst, key)
	} else {
		dst = append(dst, key...)
	}
	if o.IgnoreCase {
		for i, b := range dst[start:] {
			dst[start+i] = lowerCase[b]
		}
	}
	return dst
}

var assignedInUnicode15 = rangetable.Assigned("15.0.0")

// appendNFC15 appends valid UTF-8 in the NFC of Unicode 15.0, which the stored format
// fixes. Package norm follows the Unicode version of the toolchain, so it is given only
// the runs of characters that 15.0 had assigned. Unicode promises never to change the
// normal form of those. To 15.0 any other character is a starter that combines with
// nothing, so it stays as it is and separates the runs.
func appendNFC15(dst, text []byte) []byte {
	runStart := 0
	for at := 0; at < len(text); {
		r, size := utf8.DecodeRune(text[at:])
		if r >= utf8.RuneSelf && !unicode.Is(assignedInUnicode15, r) {
			// NFC.Append would combine the run with the end of dst.
			dst = append(dst, norm.NFC.Bytes(text[runStart:at])...)
			dst = append(dst, text[at:at+size]...)
			runStart = at + size
		}
		at += size
	}
	return append(dst, norm.NFC.Bytes(text[runStart:])...)
}

// loadNormalization makes norm build its table of compositions now. Otherwise the first
// key with a combining mark would wait for that, and a server could time the wait.
func loadNormalization() { norm.NFC.String("e\u0301") }

func isASCII(key []byte) bool {
	var all byte
	for _, b := range key {
		all |= b
	}
	return all < utf8.RuneSelf
}

// lowerCase is a table because a branch on each letter of a hexadecimal key cannot be predicted.
var lowerCase = func() (lower [256]byte) {
	for b := range lower {
		lower[b] = byte(b)
		if 'A' <= b && b <= 'Z' {
			lower[b] += 'a' - 'A'
		}
	}
	return lower
}()
