package list

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
)

const quote = '"'

// A record splits one line into fields, or several lines if a quoted field holds line ends. It remembers
// only where the key and the value are, so that it needs no memory beyond the text, which is limited.
//
//	7, "Lee, ""Ann""" ,x # note
//	  ^               ^          start and end of the second field
//	    ^           ^            its inside and its closing quote
//
// Package encoding/csv cannot do this job: it allocates for each record, has no limit on a record's size,
// and knows only separators of one character and comments that fill a line.
type record struct {
	separator   []byte
	splitsSpace bool // the separator is made of spaces
	comments    commentMarkers
	quotes      bool
	keyColumn   int
	valueColumn int
	pair        bool // the value is all that follows the key, so its text need not be valid CSV

	text       []byte // without a comment, once the record is complete
	joined     []byte // holds text when it has several lines
	multiline  bool
	longValue  bool // a field after the first holds a line end
	commented  bool
	fields     int // how many are complete
	current    field
	key, value field
	open       bool  // text ends inside the quotes of the current field
	openedOn   int64 // the line of that field's opening quote
	leftOpen   bool  // a pair's value ends inside the quotes of a later column, and was not continued
}

// A field holds offsets into a record's text. inside is 0 if the field is not quoted.
type field struct{ start, inside, closing, end int }

func newRecord(options TableOptions) record {
	r := record{comments: options.Comments, quotes: !options.NoQuotes, keyColumn: options.KeyColumn, valueColumn: options.ValueColumn}
	if options.KeyColumn == 0 {
		r.pair, r.keyColumn, r.valueColumn = true, 1, 2
	}
	r.setSeparator(cmp.Or(options.Separator, ","))
	return r
}

func (r *record) setSeparator(separator string) {
	r.separator = []byte(separator)
	r.splitsSpace = strings.Trim(separator, " ") == ""
}

// minFields is how many fields a record needs.
func (r *record) minFields() int { return max(r.keyColumn, r.valueColumn) }

// start reads a record's first line. If r.open is then set, the following lines must go to extend.
func (r *record) start(number int64, line []byte) error {
	if r.splitsSpace {
		line = bytes.TrimLeft(line, " ") // an indent is not an empty field
	}
	r.text = line
	r.multiline, r.longValue, r.commented, r.leftOpen = false, false, false, false
	r.fields = 0
	r.current = field{}
	if err := r.scan(number, 0); err != nil {
		return err
	}
	if r.open {
		r.joined = append(r.joined[:0], line...) // it must outlive its line
	}
	return nil
}

// extend reads a line that starts inside quotes.
func (r *record) extend(number int64, line []byte) error {
	resume := len(r.joined)
	if resume+1+len(line) > maxRecordBytes {
		return r.pastLimit()
	}
	r.joined = append(r.joined, '\n')
	r.joined = append(r.joined, line...)
	r.text = r.joined
	r.multiline = true
	r.longValue = r.fields > 0
	return r.scan(number, resume)
}

// scan reads fields from text[at:], until the text ends.
func (r *record) scan(line int64, at int) error {
	for {
		if !r.open {
			r.beginField(line, at)
			at = r.current.inside
		}
		if r.open {
			if err := r.findClosingQuote(line, at); err != nil || r.open {
				return err
			}
		}
		r.fields++
		if r.fields == r.keyColumn {
			r.key = r.current
		}
		if r.fields == r.valueColumn {
			r.value = r.current
		}
		if r.current.end == len(r.text) {
			return nil
		}
		at = r.current.end + len(r.separator)
	}
}

// beginField reads an unquoted field whole, and a quoted one up to its opening quote.
func (r *record) beginField(line int64, start int) {
	end, _ := r.fieldEnd(start)
	text := r.text[start:end]
	if !r.pair || r.fields == 0 {
		text = TrimKey(text) // only a pair's value is taken exactly as written
	}
	if !r.quotes || len(text) == 0 || text[0] != quote {
		r.current = field{start: start}
		r.endField(start)
		return
	}
	r.current = field{start: start, inside: start + bytes.IndexByte(r.text[start:], quote) + 1}
	r.open = true
	r.openedOn = line
}

// fieldEnd returns where the next separator or comment starts, or else the length of the text.
func (r *record) fieldEnd(from int) (end int, isComment bool) {
	end = len(r.text)
	if i := bytes.Index(r.text[from:], r.separator); i >= 0 {
		end = from + i
	}
	// A comment wins over a separator that starts at the same place.
	if i := r.comments.index(r.text, from, min(end+1, len(r.text))); i >= 0 {
		return i, true
	}
	return end, false
}

// endField ends the current field at the next separator, or ends the whole text at a comment.
func (r *record) endField(from int) {
	end, isComment := r.fieldEnd(from)
	if isComment {
		end = from + len(bytes.TrimRight(r.text[from:end], blanks))
		r.text = r.text[:end]
		r.commented = true
	}
	r.current.end = end
}

// findClosingQuote completes the current field, unless it goes on in the next line.
func (r *record) findClosingQuote(line int64, from int) error {
	length := quotedLength(r.text[from:])
	if length < 0 {
		// Values such as ["a,"] only seem to open a third column, and the next line is an entry of its own.
		if r.pair && r.fields >= 2 && !r.longValue {
			r.open, r.leftOpen = false, true
			r.current.end = len(r.text)
		}
		return nil
	}
	r.open = false
	closing := from + length
	end, _ := r.fieldEnd(closing + 1)
	switch {
	case len(TrimKey(r.text[closing+1:end])) == 0:
		r.current.closing = closing
		r.endField(closing + 1)
	case r.openedOn < line:
		return quoteError("line %d opens a quote that never closes its field, since more text follows the next quote, on line %d", r.openedOn, line)
	case !r.pair:
		return quoteError("line %d has more text after the closing quote of field %d", line, r.fields+1)
	default: // the quotes are part of the text
		r.current.inside = 0
		r.endField(r.current.start)
	}
	return nil
}

// quotedLength returns the offset of the first quote that is not doubled, or -1.
func quotedLength(text []byte) int {
	at := 0
	for {
		i := bytes.IndexByte(text[at:], quote)
		if i < 0 {
			return -1
		}
		at += i
		if at+1 == len(text) || text[at+1] != quote {
			return at
		}
		at += len(`""`)
	}
}

// content returns a field's text without its quoting. It uses buffer if the field holds a doubled quote.
func (r *record) content(f field, buffer *[]byte) []byte {
	if f.inside == 0 {
		return r.text[f.start:f.end]
	}
	text := r.text[f.inside:f.closing]
	if bytes.IndexByte(text, quote) < 0 {
		return text
	}
	single := (*buffer)[:0]
	for i := 0; i < len(text); i++ {
		single = append(single, text[i])
		if text[i] == quote {
			i++
		}
	}
	*buffer = single
	return single
}

// isEmptyRow reports whether the text is only separators and spaces, as a spreadsheet saves a blank row.
func (r *record) isEmptyRow() bool {
	text := r.text
	for {
		cell, rest, more := bytes.Cut(text, r.separator)
		if len(TrimKey(cell)) > 0 {
			return false
		}
		if !more {
			return true
		}
		text = rest
	}
}

func (r *record) neverCloses() error {
	return quoteError("line %d opens a quote that never closes", r.openedOn)
}

func (r *record) pastLimit() error {
	return quoteError("line %d opens a quote that does not close within a record's limit of %d bytes", r.openedOn, maxRecordBytes)
}

func quoteError(format string, args ...any) error {
	return &finding{problem: fmt.Sprintf(format, args...), fix: TableOptions{NoQuotes: true},
		otherwise: `close the quote, or double it and put the whole field in quotes ("""like this")`}
}
