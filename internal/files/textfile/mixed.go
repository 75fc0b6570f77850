package textfile

import (
	"bytes"
	"errors"
	"io"
	"unicode/utf8"
)

var (
	errTwoEncodings = errors.New("the text is in two encodings, since it starts in UTF-16 and goes on in UTF-8 or a code page: " +
		"save each part as UTF-8 before you join them")
	errHalfCharacter = errors.New("the text starts in UTF-16 and ends with half a character, so it is cut short or in two encodings")
)

// A wideChecker passes UTF-16 on, and fails where text in a narrow encoding has been appended to it. A
// decoder would silently turn that text into one line of Chinese characters. Every line end in UTF-16 has a
// zero byte, so the sign is a run of bytes that has none, and yet reads as lines of text.
type wideChecker struct {
	source io.Reader
	run    []byte // the bytes since the last zero, or since the last check
	total  int64
}

func (w *wideChecker) Read(b []byte) (int, error) {
	// Real UTF-16 in Chinese or Japanese can read as lines for a few characters, but not for this many bytes.
	const minRun, maxRun = 48, 1 << 10
	n, err := w.source.Read(b)
	for i, c := range b[:n] {
		if c != 0 && len(w.run) < maxRun {
			w.run = append(w.run, c)
			continue
		}
		if len(w.run) >= minRun && readsAsLines(w.run) {
			return i, errTwoEncodings
		}
		w.run = w.run[:0]
	}
	w.total += int64(n)
	if err != io.EOF {
		return n, err
	}
	const minTail, minUnendedTail = 5, 16
	longEnough := len(w.run) >= minUnendedTail || len(w.run) >= minTail && bytes.HasSuffix(w.run, []byte("\n"))
	switch {
	case longEnough && readsAsLines(w.run):
		return n, errTwoEncodings
	case w.total%2 != 0:
		return n, errHalfCharacter
	}
	return n, io.EOF
}

func readsAsLines(run []byte) bool {
	isControl := func(r rune) bool { return r < ' ' && r != '\t' && r != '\r' && r != '\n' }
	if bytes.ContainsFunc(run, isControl) {
		return false
	}
	lineFeeds := bytes.Count(run, []byte("\n"))
	invalid := 0
	for _, r := range string(run) {
		if r == utf8.RuneError {
			invalid++
		}
	}
	// In Gurmukhi and Gujarati every other byte is an LF. A code page has a few bytes that are not UTF-8.
	return lineFeeds > 0 && 3*lineFeeds <= len(run) && 16*invalid <= len(run)
}

// startsNarrow reports whether a few lines in a narrow encoding come before the UTF-16 that fills most of head.
func startsNarrow(head []byte, bigEndian bool) bool {
	start, _, _ := bytes.Cut(head, []byte{0})
	if bytes.Contains(start, []byte("\n\xff\xfe")) || bytes.Contains(start, []byte("\n\xfe\xff")) {
		return true
	}
	if !bigEndian && len(start) > 0 {
		start = start[:len(start)-1] // the first half of the character that has the zero
	}
	const minBytes = 8
	return len(start) >= minBytes && bytes.HasSuffix(start, []byte("\n")) && readsAsLines(start)
}
