package list

import (
	"bytes"
	"strings"
)

// usualSeparators are the candidates when guessing a file's separator.
var usualSeparators = [...]string{"\t", ",", ";", "|", ":", "=", " "}

// A separatorTally guesses what separates the columns of some lines.
type separatorTally struct {
	lines   int64
	having  [len(usualSeparators)]int64 // how many lines have each separator
	offsets [len(usualSeparators)]int64 // the sum of its offsets in those lines
}

func (s *separatorTally) add(line []byte) {
	s.lines++
	if hasPrefix(line, `"`) {
		inside := line[1:]
		line = inside[quotedLength(inside)+1:] // what a quoted key holds separates nothing
	}
	for i, separator := range usualSeparators {
		if offset := indexAsSeparator(line, separator); offset >= 0 {
			s.having[i]++
			s.offsets[i] += int64(offset)
		}
	}
}

// indexAsSeparator is like bytes.Index, but ignores the punctuation inside common keys such as URLs.
func indexAsSeparator(line []byte, separator string) int {
	offset := bytes.IndexByte(line, separator[0])
	if offset < 0 {
		return -1
	}
	isURL := bytes.Contains(line, []byte("://"))
	switch separator {
	case ",":
		isName := isProse(line[offset+1:]) && !isIdentifier(line[:offset]) && !isNumber(line[:offset]) // such as Lee, Ann
		if isName {
			return -1
		}
	case ":":
		isAddress := bytes.Count(line, []byte(":")) > 1 && consistsOf(line, hexDigits+":./") // IPv6 or MAC
		if isAddress || bytes.HasPrefix(line[offset:], []byte("://")) {
			return -1
		}
	case "=":
		isBase64 := consistsOf(line[offset:], "=")
		if isBase64 || isURL {
			return -1
		}
	}
	return offset
}

// best returns the candidate that occurs in the most lines, or "" if none occurs in over half of them. In
// a tie it prefers a tab, which is hardly ever text, and otherwise the one nearest the start of the lines.
func (s *separatorTally) best(candidates string) string {
	best := -1
	for i, separator := range usualSeparators {
		if !strings.Contains(candidates, separator) || 2*s.having[i] <= s.lines {
			continue
		}
		switch {
		case best < 0, s.having[i] > s.having[best]:
			best = i
		case s.having[i] == s.having[best] && usualSeparators[best] != "\t" && s.offsets[i] < s.offsets[best]:
			best = i
		}
	}
	if best < 0 {
		return ""
	}
	return usualSeparators[best]
}

// punctuation is the usual separators except the space, which is just as often part of a name or a phrase.
const punctuation = "\t,;|:="
