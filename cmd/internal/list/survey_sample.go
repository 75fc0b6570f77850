package list

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const firstSampled = 1000

// isSampled takes all of the first entries, and then so few that the cost is negligible.
func isSampled(entry int64) bool {
	const stride = 251 // a prime, so that rows that alternate are all seen
	return entry < firstSampled || entry%stride == 0
}

// A sample describes some of the entries, leaving out what may be comments.
type sample struct {
	keys        int64
	identifiers int64
	hexKeys     int64
	surelyHex   bool // some hexadecimal key is neither a decimal number nor likely to be a word
	separators  separatorTally

	// The first entry may be a header, so it is compared with the later ones.
	firstLine, firstEnd  int64
	firstKey, firstValue string
	dataKeys             int64 // later keys that are identifiers or numbers
	dataValues           int64

	ranks    int64 // how many of the first keys count upward from 0 or 1
	lastRank int64
	unranked int64 // how many do not
}

func (t *Table) sampleEntry(key, value []byte) {
	key = t.survey.withoutComment(key)
	if len(key) == 0 {
		return
	}
	s := &t.survey.sample
	s.keys++
	s.separators.add(key)
	s.noteHex(key)
	if word, _ := cutWord(key); isIdentifier(word) {
		s.identifiers++
	}
	if t.count < firstSampled {
		s.noteRank(key, value)
	}
	if s.keys == 1 {
		s.firstLine, s.firstEnd = t.first, t.line
		s.firstKey, s.firstValue = string(key), string(value)
		return
	}
	if isIdentifier(key) || t.hasFields && (isNumber(key) || s.surelyHex) {
		s.dataKeys++
	}
	if isIdentifier(value) || isNumber(value) {
		s.dataValues++
	}
}

func (s *sample) mostlyIdentifiers() bool { return s.identifiers > 0 && 2*s.identifiers >= s.keys }

func (s *sample) noteHex(key []byte) {
	number := bytes.TrimPrefix(bytes.TrimPrefix(key, []byte("0x")), []byte("0X"))
	if !consistsOf(number, hexDigits+":-") { // with the punctuation of fingerprints and UUIDs
		return
	}
	s.hexKeys++
	const maxWordLength = len("decade")
	couldBeWord := len(key) <= maxWordLength && consistsOf(key, hexLetters+":-")
	if bytes.ContainsAny(number, hexLetters) && !couldBeWord {
		s.surelyHex = true
	}
}

func (s *sample) noteRank(key, value []byte) {
	const maxDigits = 9
	if len(key) > maxDigits || !consistsOf(key, digits) || len(value) == 0 {
		s.unranked++
		return
	}
	rank, _ := strconv.ParseInt(string(key), 10, 64)
	if rank == s.lastRank+1 || rank == 0 && s.ranks == 0 {
		s.ranks++
	} else {
		s.unranked++
	}
	s.lastRank = rank
}

func (t *Table) ranksFinding() *finding {
	s := &t.survey.sample
	// One key that is no rank may be a header, and a long list may have a few gaps or ties.
	if t.options.KeyColumn > 0 || s.ranks < 2 || s.unranked > 1+s.ranks/10 {
		return nil
	}
	return &finding{problem: "the keys count upward, like ranks or row numbers, so the real keys may be in the next column",
		fix: TableOptions{KeyColumn: 2}, otherwise: "--key-column 1 with a --value-column if the numbers are the keys"}
}

func (t *Table) hexFinding() *finding {
	s := &t.survey.sample
	if !s.surelyHex || 2*s.hexKeys < s.keys || t.options.IgnoreCase {
		return nil
	}
	return &finding{problem: `the keys look hexadecimal, and a key that is looked up in the other letter case will be "not found"`,
		fix: TableOptions{IgnoreCase: true}}
}

// columnNames are words that often end the name of a column.
var columnNames = strings.Fields(`address assignment code count description domain domains email hash host hostname id ip
	key md5 name note number phone rank sha1 sha256 site url user username value word`)

func isColumnName(text string) bool {
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return unicode.IsSpace(r) || r == '_' || r == '"' })
	const maxWords = 3
	if len(words) == 0 || len(words) > maxWords {
		return false
	}
	last := strings.TrimPrefix(words[len(words)-1], "global") // as in GlobalRank
	return slices.Contains(columnNames, last)
}

// headerFinding needs two signs, since "name" is a fine key: a column's name, and either another one or a
// column whose other entries are of a different kind.
func (t *Table) headerFinding() *finding {
	s := &t.survey.sample
	later := s.keys - 1
	if later < 1 || t.options.Hosts {
		return nil
	}
	secondColumn, _, _ := strings.Cut(s.firstValue, string(t.record.separator))
	namesKey, namesValue := isColumnName(s.firstKey), isColumnName(secondColumn)
	keysDiffer := 10*s.dataKeys >= 9*later
	valuesDiffer := 10*s.dataValues >= 9*later
	if !(namesKey && (namesValue || keysDiffer) || namesValue && valuesDiffer) {
		return nil
	}
	return &finding{problem: fmt.Sprintf("line %d looks like a header, and %.40q has become a key", s.firstLine, s.firstKey),
		fix: TableOptions{Skip: s.firstEnd}}
}
