package list

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"github.com/rmpir/rmpir/internal/display/units"
)

// A survey collects signs that lookups in the table will not find what the user expects.
type survey struct {
	notUTF8      int64 // a count of lines
	firstNotUTF8 int64

	// These describe a sample of the keys.
	separators separatorTally
	hexKeys    int64
	surelyHex  bool // some hexadecimal key is neither a decimal number nor likely to be a word
}

func (s *survey) noteLine(number int64, line []byte) {
	if utf8.Valid(line) {
		return
	}
	if s.notUTF8 == 0 {
		s.firstNotUTF8 = number
	}
	s.notUTF8++
}

// noteKey samples all of the first keys, and then so few that the cost is negligible.
func (s *survey) noteKey(entry int64, key []byte) {
	const firstKeys = 1000
	const stride = 251 // a prime, so that rows that alternate are all seen
	if entry < firstKeys || entry%stride == 0 {
		s.sample(key)
	}
}

const (
	hexLetters = "abcdefABCDEF"
	hexDigits  = "0123456789" + hexLetters
)

func (s *survey) sample(key []byte) {
	s.separators.add(key)
	digits := bytes.TrimPrefix(bytes.TrimPrefix(key, []byte("0x")), []byte("0X"))
	if !consistsOf(digits, hexDigits+":-") { // with the punctuation of fingerprints and UUIDs
		return
	}
	s.hexKeys++
	const maxWordLength = len("decade")
	couldBeWord := len(key) <= maxWordLength && consistsOf(key, hexLetters+":-")
	if bytes.ContainsAny(digits, hexLetters) && !couldBeWord {
		s.surelyHex = true
	}
}

// Warnings says what may surprise the user, once Walk has succeeded.
func (t *Table) Warnings() []string {
	var all []string
	s := &t.survey
	if t.count == 0 {
		all = append(all, t.emptyWarning())
	}
	if s.notUTF8 > 0 {
		all = append(all, fmt.Sprintf("bytes that are not UTF-8 on %s, first on line %d: they are kept as they are, "+
			"so such a key is not found when it is typed; save the file as UTF-8", units.Count(s.notUTF8, "line"), s.firstNotUTF8))
	}
	if warning := t.columnsWarning(); warning != "" {
		all = append(all, warning)
	}
	if s.surelyHex && 2*s.hexKeys >= s.separators.lines && !t.options.IgnoreCase {
		all = append(all, `the keys look hexadecimal, and a key that is looked up in the other letter case will be "not found": give --ignore-case`)
	}
	return all
}

func (t *Table) emptyWarning() string {
	cause := "the input has no entries"
	if t.options.Skip > 0 {
		cause = fmt.Sprintf("the input has %s, and no entries after --skip %d", units.Count(t.line, "line"), t.options.Skip)
	}
	return cause + `, so the table is empty, and every key will be "not found"`
}

func (t *Table) columnsWarning() string {
	if t.options.Separator == "" {
		if seen := t.survey.separators.best(punctuation); seen != "" {
			return fmt.Sprintf("each whole line is a key, but the file looks like columns separated by %s", adviseSeparator(seen))
		}
		return ""
	}
	// A wrong separator is no error if every line has it: think of a comma, and lines like "tea;1,50".
	if seen := t.survey.separators.best("\t;"); seen != "" && seen != t.options.Separator {
		return fmt.Sprintf("keys end at %q, but the file looks like columns separated by %s", t.options.Separator, adviseSeparator(seen))
	}
	return ""
}
