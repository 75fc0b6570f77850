package list

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

var usualMarkers = [...]string{"#", "!", ";", "//"}

// leadingMarker returns the usual comment marker that text starts with, or "".
func leadingMarker(text []byte) string {
	for _, marker := range usualMarkers {
		if hasPrefix(text, marker) {
			return marker
		}
	}
	return ""
}

// commentSigns covers the lines that --comment would change, for one marker. Passwords and names hold the
// same characters, so how much evidence is needed depends on the keys:
//
//	#old.example    a comment among identifiers, and a key among passwords
//	alice # left    a comment, unless other keys hold the marker in places where no comment can start
type commentSigns struct {
	possible  occurrences
	prose     occurrences // those in which a blank and a word follow the marker
	negations int64       // those such as !a.example, which is an exception to a rule and no comment
	headerEnd int64       // the last such line in the comments that open the file
	inKeys    bool        // a sampled key holds the marker where it starts no comment
}

// sentenceSpaces is more spaces than a password or a name usually has.
const sentenceSpaces = 5

func (t *Table) surveyComments(line []byte) {
	start := commentMarkers(usualMarkers[:]).index(line, 0, len(line))
	if start < 0 {
		return
	}
	marker := leadingMarker(line[start:])
	if t.hasFields && strings.Contains(string(t.record.separator), marker) {
		return
	}
	signs := &t.survey.comments[slices.Index(usualMarkers[:], marker)]
	inHeader := start == 0 && t.survey.sample.keys == 0 && t.count < firstSampled
	isSentence := bytes.Count(line, []byte(" ")) >= sentenceSpaces
	prose := isProse(bytes.TrimLeft(line[start:], marker)) || inHeader && isSentence
	if start == 0 && t.options.KeyColumn > 1 && !prose {
		return // the first column may hold anything, such as a spreadsheet's #N/A
	}
	if start > 0 && t.hasFields {
		// A value is free text, so this counts only directly after a value of one word.
		before := bytes.TrimRight(line[:start], blanks)
		if !prose || bytes.ContainsAny(before, ` "`) {
			return
		}
	}
	after := line[start+len(marker):]
	isNumberSign := len(after) > 0 && isDigit(after[0]) && bytes.Count(line[:start], []byte(" ")) > 1 // 555 0100 #12
	if isNumberSign {
		return
	}
	signs.possible.add(t.line)
	if marker == "!" && start == 0 && isIdentifier(after) {
		signs.negations++
	}
	isExclamation := marker == "!" && start > 0
	if !prose || isExclamation {
		return
	}
	signs.prose.add(t.line)
	if inHeader {
		signs.headerEnd = t.line
	}
}

// withoutComment returns a key as it would be if every usual marker started a comment, and notes the
// markers that it holds elsewhere.
func (s *survey) withoutComment(key []byte) []byte {
	key = TrimKey(commentMarkers(usualMarkers[:]).strip(key))
	for i, marker := range usualMarkers {
		if bytes.Contains(key, []byte(marker)) && !isIdentifier(key) {
			s.comments[i].inKeys = true
		}
	}
	return key
}

func (t *Table) commentFindings() []*finding {
	var all []*finding
	for i, marker := range usualMarkers {
		signs := &t.survey.comments[i]
		comments := func(lines occurrences) *finding {
			return &finding{problem: fmt.Sprintf("what looks like a comment is read as data %v", lines), fix: TableOptions{Comments: []string{marker}}}
		}
		onlyProse := signs.prose.count == signs.possible.count
		switch {
		case signs.possible.count == signs.negations:
		case t.survey.sample.mostlyIdentifiers():
			all = append(all, comments(signs.possible))
		case signs.prose.count > 0 && !signs.inKeys && (onlyProse || signs.headerEnd == 0):
			all = append(all, comments(signs.prose))
		case signs.headerEnd > 0 && marker != "!": // sorted passwords start with "!"
			// Keys may start with the marker too, and --comment would drop them.
			all = append(all, &finding{problem: fmt.Sprintf("the comments up to line %d are read as data", signs.headerEnd), fix: TableOptions{Skip: signs.headerEnd}})
		}
	}
	return all
}
