package list

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/rmpir/rmpir/internal/display/units"
)

// A lackingFields is the evidence for the error about a record with too few fields. Reading goes on a
// little past that record, to see what the file uses.
type lackingFields struct {
	line        int64
	fields      int
	marker      string // the usual comment marker that the line starts with, if any
	quoted      bool   // the line is one quoted field
	linesAfter  int
	havingGiven int64          // how many of the later lines have enough of the given separator
	firstHaving int64          // the first such line
	others      separatorTally // covers that line, and the later ones that also lack the given separator
}

func newLackingFields(r *record, line int64) *lackingFields {
	l := &lackingFields{line: line, fields: r.fields, marker: leadingMarker(TrimKey(r.text)), quoted: r.current.inside > 0}
	l.others.add(r.text)
	return l
}

// errSeenEnough stops the reading once enough later lines have been sampled.
var errSeenEnough = errors.New("seen enough")

func (l *lackingFields) noteLine(r *record, line []byte) error {
	const enough = 100
	l.linesAfter++
	line = r.comments.strip(line)
	switch {
	case l.linesAfter > enough:
		return errSeenEnough
	case len(TrimKey(line)) == 0:
	case bytes.Count(line, r.separator)+1 >= r.minFields() && !isOneQuotedField(line):
		if l.havingGiven == 0 {
			l.firstHaving = l.line + int64(l.linesAfter)
		}
		l.havingGiven++
	default:
		l.others.add(line)
	}
	return nil
}

func (t *Table) explainLacking() error {
	l, r := t.lacking, &t.record
	given := string(r.separator)
	f := &finding{problem: fmt.Sprintf("line %d has no separator %q after its key", l.line, given)}
	if !r.pair {
		f.problem = fmt.Sprintf("line %d has %s separated by %q, and no column %d", l.line, units.Count(l.fields, "field"), given, r.minFields())
	}
	other := l.others.best(punctuation)
	if other == "" {
		other = l.others.best(" ")
	}
	usuallyPresent := t.count+l.havingGiven >= l.others.lines
	switch {
	case t.survey.quotes.openLine > 0:
		f.problem += fmt.Sprintf(", and may continue the quoted column that line %d opens", t.survey.quotes.openLine)
		f.fix = TableOptions{KeyColumn: 1, ValueColumn: 2}
	case l.marker != "":
		f.problem += ", and looks like a comment"
		f.fix.Comments = []string{l.marker}
	case t.declared != "" && t.declared != given:
		f.problem += fmt.Sprintf(", and the file names %q as its separator", t.declared)
		f.fix.Separator = t.declared
	case usuallyPresent && t.count == 0:
		f.problem += ", though the file seems to use it, so that may be a title"
		f.fix.Skip = l.firstHaving - 1
	case usuallyPresent && !r.pair:
		f.otherwise = "fix the line"
	case usuallyPresent && other != "" && other != " " && other != given:
		f.problem += ", though the file seems to use it"
		f.otherwise = fmt.Sprintf("fix the line, which has %q", other)
	case usuallyPresent:
		f.problem += ", though the file seems to use it"
		f.otherwise = fmt.Sprintf("fix the line, or end it with %q for an empty value", given)
	case r.pair && l.quoted:
		f.problem += ", and the file seems to be CSV with one column"
		f.fix.KeyColumn = 1
	case other != "" && other != given && (l.fields == 1 || other != " "):
		f.problem += fmt.Sprintf(", and the file seems to use %q", other)
		f.fix.Separator = other
	case r.pair:
		f.problem += ", and the file seems to use none"
		f.otherwise = "for a key alone on each line, leave out --separator"
	default:
		f.otherwise = "check --separator, and count the columns from 1"
	}
	return f
}
