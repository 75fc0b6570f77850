package main

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/internal/scheme/table"
)

const (
	sampleKeys     = 3
	maxShownLength = 80 // bytes: enough for a SHA-256 in hexadecimal and what may have stuck to it
)

// A sample holds the first few distinct keys of a table, and their values, as the table stores them.
type sample struct {
	options   table.KeyOptions
	keepLast  bool // a later value replaces an earlier one
	entries   []sampleEntry
	canonical []byte
}

type sampleEntry struct{ key, value []byte }

// add takes every entry of the input, in order.
func (s *sample) add(key, value []byte) {
	full := len(s.entries) == sampleKeys
	if full && !s.keepLast {
		return
	}
	s.canonical = s.options.AppendCanonical(s.canonical[:0], key)
	i := slices.IndexFunc(s.entries, func(e sampleEntry) bool { return bytes.Equal(e.key, s.canonical) })
	switch {
	case i < 0 && !full:
		s.entries = append(s.entries, sampleEntry{bytes.Clone(s.canonical), bytes.Clone(value)})
	case i >= 0 && s.keepLast:
		s.entries[i].value = append(s.entries[i].value[:0], value...)
	}
}

// String returns the sample's lines of the summary.
func (s *sample) String() string {
	if len(s.entries) == 0 {
		return ""
	}
	text := "the first entries, as they were stored:\n"
	for _, e := range s.entries {
		text += fmt.Sprintf("  key %s, value %s\n", quoteStart(e.key), quoteStart(e.value))
	}
	return text
}

// quoteStart quotes text for a terminal. If the text is long, it quotes the start and gives the size.
func quoteStart(text []byte) string {
	if len(text) <= maxShownLength {
		return quoteVisibly(string(text))
	}
	end := maxShownLength
	for end > maxShownLength-utf8.UTFMax && !utf8.RuneStart(text[end]) {
		end--
	}
	return fmt.Sprintf("%s... (%s)", quoteVisibly(string(text[:end])), units.Bytes(len(text)))
}

// quoteVisibly is strconv.Quote, and also escapes the letters and marks that a terminal draws as nothing.
func quoteVisibly(text string) string {
	var b strings.Builder
	for _, r := range strconv.Quote(text) {
		if unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}
