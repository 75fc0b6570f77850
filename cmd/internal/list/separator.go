package list

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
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

func consistsOf(text []byte, characters string) bool {
	return len(bytes.TrimLeft(text, characters)) == 0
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

// adviseSeparator names a usual separator, and the flag for it.
func adviseSeparator(separator string) string {
	return fmt.Sprintf("%q (--separator '%s')", separator, strings.Trim(strconv.Quote(separator), `"`))
}

// A lackingSeparator is the evidence for the error about a line with no separator.
type lackingSeparator struct {
	line          int64
	given         string
	entriesBefore int64
	linesAfter    int
	havingGiven   int64          // how many of the later lines have the given separator
	others        separatorTally // covers that line, and the later ones that also lack the given separator
}

// errSeenEnough stops the reading once enough later lines have been sampled.
var errSeenEnough = errors.New("seen enough")

func (l *lackingSeparator) noteLine(line []byte) error {
	const enough = 100
	l.linesAfter++
	switch {
	case l.linesAfter > enough:
		return errSeenEnough
	case len(TrimKey(line)) == 0:
	case bytes.Contains(line, []byte(l.given)):
		l.havingGiven++
	default:
		l.others.add(line)
	}
	return nil
}

func (l *lackingSeparator) explain() error {
	problem := fmt.Sprintf("line %d has no separator %q after its key", l.line, l.given)
	other := l.others.best(punctuation)
	if other == "" {
		other = l.others.best(" ")
	}
	if other == l.given { // it was inside the quotes
		other = ""
	}
	usuallyPresent := l.entriesBefore+l.havingGiven >= l.others.lines
	switch {
	case usuallyPresent && l.entriesBefore == 0:
		return fmt.Errorf("%s, though the file seems to use it: if that is a title, skip it and any header with --skip", problem)
	case usuallyPresent && other != "" && other != " ":
		return fmt.Errorf("%s, though the file seems to use it: fix the line, which has %q", problem, other)
	case usuallyPresent:
		return fmt.Errorf("%s, though the file seems to use it: fix the line, or end it with %q for an empty value", problem, l.given)
	case other != "":
		return fmt.Errorf("%s: the file seems to use %s", problem, adviseSeparator(other))
	}
	return fmt.Errorf("%s, and the file seems to use none: for a key alone on each line, leave out --separator", problem)
}
