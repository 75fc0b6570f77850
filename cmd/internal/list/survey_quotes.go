package list

import (
	"bytes"
	"fmt"
)

// quoteSigns covers quotes that were taken for CSV's and are text, and the reverse.
type quoteSigns struct {
	swallowing   occurrences // records whose later lines look like entries
	hasMultiline bool        // some other record has several lines, so the file does need its quotes

	openLine int64       // a pair whose value left a column's quote open, until the next quote is seen
	cutShort occurrences // such pairs, if that next quote closes the column

	// These are for whole lines as keys.
	quotedLines occurrences // lines that are one quoted field
	needsQuotes bool        // one of them holds what a spreadsheet puts in quotes
	strayQuotes bool        // some other line has a quote, which CSV would not allow
}

// noteLine sees a record's first line, before it is read.
func (q *quoteSigns) noteLine(r *record, line []byte) {
	if q.openLine == 0 {
		return
	}
	closing := quotedLength(line)
	if closing < 0 {
		return
	}
	if after := line[closing+1:]; len(after) == 0 || bytes.HasPrefix(after, r.separator) {
		q.cutShort.add(q.openLine)
	} else {
		q.openLine = 0
	}
}

func (q *quoteSigns) noteRecord(r *record, line int64) {
	if q.openLine == q.cutShort.last {
		q.openLine = 0
	}
	switch {
	case r.leftOpen:
		q.openLine = line
	case !r.multiline:
	case swallowsEntries(r):
		q.swallowing.add(line)
	default:
		q.hasMultiline = true
	}
}

// swallowsEntries reports whether most of the later lines of a record look like entries. A separator that
// reads as punctuation, as in "1 High St, Leeds", is no sign of one.
func swallowsEntries(r *record) bool {
	first, rest, _ := bytes.Cut(r.text, []byte("\n"))
	_, afterFirstKey, _ := bytes.Cut(first, r.separator)
	isPunctuation := !isBlank(r.separator[0]) && !isProse(afterFirstKey)
	lines, likeEntries := 0, 0
	for more := true; more; {
		var line []byte
		line, rest, more = bytes.Cut(rest, []byte("\n"))
		if len(bytes.Trim(r.comments.strip(line), blanks+`"`)) == 0 {
			continue
		}
		lines++
		// The line with the closing quote has the record's later columns in any case.
		if closing := quotedLength(line); closing >= 0 {
			line = line[:closing]
		}
		key, after, found := bytes.Cut(line, r.separator)
		if found && len(TrimKey(key)) > 0 && !(isPunctuation && isProse(after)) {
			likeEntries++
		}
		// In a list of one column, the only sign is a line that could be a key.
		if !found && r.fields == 1 && isIdentifier(line) {
			likeEntries++
		}
	}
	return 2*likeEntries > lines
}

func (q *quoteSigns) noteWholeLine(number int64, line []byte) {
	switch {
	case bytes.IndexByte(line, quote) < 0:
	case isOneQuotedField(line):
		q.quotedLines.add(number)
		q.needsQuotes = q.needsQuotes || bytes.ContainsAny(line[1:len(line)-1], `,;"`)
	default:
		q.strayQuotes = true
	}
}

func isOneQuotedField(line []byte) bool {
	return len(line) >= len(`""`) && line[0] == quote && quotedLength(line[1:]) == len(line)-len(`""`)
}

func (q *quoteSigns) swallowingFinding() *finding {
	if q.swallowing.count == 0 {
		return nil
	}
	f := &finding{problem: fmt.Sprintf("a quoted field takes in later lines that look like entries, %v", q.swallowing)}
	if q.hasMultiline {
		f.otherwise = "if they are entries, close the quote on its own line"
	} else {
		f.fix.NoQuotes = true
	}
	return f
}

func (q *quoteSigns) cutShortFinding() *finding {
	if q.cutShort.count == 0 {
		return nil
	}
	return &finding{
		problem:   fmt.Sprintf("a later column opens a quote that closes on another line, %v, so the value is cut and the rest of it is read as entries", q.cutShort),
		fix:       TableOptions{KeyColumn: 1, ValueColumn: 2},
		otherwise: "--no-quotes if each line is an entry",
	}
}

func (t *Table) quotedKeysFinding() *finding {
	q := &t.survey.quotes
	mostlyQuoted := 2*q.quotedLines.count > t.count
	if t.options.NoQuotes || t.options.Hosts || q.strayQuotes || !(mostlyQuoted || q.needsQuotes) {
		return nil
	}
	return &finding{
		problem:   fmt.Sprintf("the file looks like CSV with one column, and the quotes have become part of the key %v", q.quotedLines),
		fix:       TableOptions{KeyColumn: 1},
		otherwise: "--no-quotes if they belong there",
	}
}
