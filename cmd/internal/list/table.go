package list

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/rmpir/rmpir/internal/files/textfile"
	"github.com/rmpir/rmpir/internal/scheme/entries"
)

// maxLineBytes has room for the longest key and value even if every byte is a doubled quote, plus the
// separator, the enclosing quotes and spaces.
const maxLineBytes = 2*(entries.MaxKey+entries.MaxValue) + 4<<10

// TableOptions says how to find entries in text.
type TableOptions struct {
	Separator  string // from ParseSeparator; if empty, a line is a key with an empty value
	Skip       int64  // how many lines to skip at the top, including blank ones
	IgnoreCase bool   // affects only the messages, since the encoder folds the keys
}

// ParseSeparator reads a separator as it is typed, where \t is a tab.
func ParseSeparator(typed string) (string, error) {
	if typed == "" {
		return "", errors.New(`is empty: give the text between a key and its value, such as , or : or '\t' for a tab`)
	}
	if strings.ContainsAny(typed, "\"\r\n") {
		return "", fmt.Errorf("%q cannot hold a quote or a line end, since those end fields and entries", typed)
	}
	return strings.ReplaceAll(typed, `\t`, "\t"), nil
}

// A Table reads keys and values from text, once and in bounded memory. docs/tables.md has the format.
type Table struct {
	options     TableOptions
	separator   []byte
	splitsSpace bool // the separator is made of spaces
	visit       func(key, value []byte) error
	visitFailed bool

	line    int64 // the line being read
	first   int64 // the line on which the entry being read starts
	quoted  quotedFields
	lacking *lackingSeparator // not nil once a line has had no separator
	count   int64             // the entries visited so far
	survey  survey

	// These are valid once Walk has returned. Of equally long values, the first counts.
	LongestValue     int
	LongestValueLine int64
	ValueBytes       int64 // the total size of the values
}

// NewTable returns a Table that is ready for one Walk.
func NewTable(options TableOptions) *Table {
	return &Table{
		options:     options,
		separator:   []byte(options.Separator),
		splitsSpace: options.Separator != "" && strings.Trim(options.Separator, " ") == "",
	}
}

// Walk visits the entries in r, and returns visit's error as it is.
func (t *Table) Walk(r io.Reader, visit func(key, value []byte) error) error {
	t.visit = visit
	err := t.read(r)
	if err == nil || t.visitFailed {
		return err
	}
	return inputError{err}
}

// An inputError comes from the text or from reading it, and not from the visit function.
type inputError struct{ error }

func (t *Table) read(r io.Reader) error {
	err := textfile.Lines(r, maxLineBytes, t.readLine)
	_, tooLong := errors.AsType[*textfile.LongLineError](err)
	switch {
	case t.lacking != nil && (err == nil || err == errSeenEnough || tooLong):
		return t.lacking.explain()
	case t.quoted.open != noField && tooLong:
		return t.quoted.pastLimit()
	case t.quoted.open != noField && err == nil:
		return t.quoted.neverCloses()
	case tooLong:
		return fmt.Errorf("%w: a key may have %d bytes, and a value %d", err, entries.MaxKey, entries.MaxValue)
	}
	return err
}

// Explain takes an error from encoding the table, and returns what is wrong with the input and on which
// lines. It returns nil if the input is not to blame. The encoding must have had [Table.EntryLine] as its
// [entries.PlaceFunc], so that a conflict's places are line numbers.
func (t *Table) Explain(err error) error {
	if fault, ok := errors.AsType[inputError](err); ok {
		return fault.error
	}
	conflict, ok := errors.AsType[*entries.ConflictError](err)
	if !ok {
		return nil
	}
	sameKey := "one key"
	if t.options.IgnoreCase {
		sameKey = "one key, ignoring case,"
	}
	return fmt.Errorf("line %d and line %d give %s different values: remove one of them, or choose with --duplicates first or --duplicates last",
		conflict.First, conflict.Second, sameKey)
}

// EntryLine returns the line on which the entry that Walk is visiting starts.
func (t *Table) EntryLine() int64 { return t.first }

func (t *Table) readLine(number int64, line []byte) error {
	t.line = number
	if number <= t.options.Skip {
		return nil
	}
	t.survey.noteLine(number, line)
	switch {
	case t.lacking != nil:
		return t.lacking.noteLine(line)
	case t.quoted.open != noField:
		return t.continueQuoted(line)
	}
	t.first = number
	if len(t.separator) > 0 {
		return t.readKey(line)
	}
	key := TrimKey(line)
	if len(key) == 0 {
		return nil
	}
	return t.emit(key, nil)
}

// readKey reads the first line of an entry.
func (t *Table) readKey(line []byte) error {
	if t.splitsSpace {
		line = bytes.TrimLeft(line, " ") // an indent is not an empty key
	}
	key, value, found := bytes.Cut(line, t.separator)
	key = TrimKey(key)
	if len(key) == 0 && t.isEmptyRow(value) {
		return nil
	}
	if startsWithQuote(key) {
		inside := line[bytes.IndexByte(line, quote)+1:]
		after, closed, err := t.quoted.begin(keyField, t.line, inside)
		if !closed {
			return err
		}
		if t.endsKey(after) {
			return t.afterQuotedKey(after, line)
		}
		// More follows the closing quote, so the quotes are part of the key.
	}
	if !found {
		return t.noteLacking(line)
	}
	return t.readValue(key, value)
}

// isEmptyRow reports whether text is only separators and spaces, as a spreadsheet saves a blank row.
func (t *Table) isEmptyRow(text []byte) bool {
	for {
		cell, rest, more := bytes.Cut(text, t.separator)
		if len(TrimKey(cell)) > 0 {
			return false
		}
		if !more {
			return true
		}
		text = rest
	}
}

// endsKey reports whether only spaces come between a closing quote and the separator.
func (t *Table) endsKey(afterQuote []byte) bool {
	between, _, _ := bytes.Cut(afterQuote, t.separator)
	return len(TrimKey(between)) == 0
}

func (t *Table) afterQuotedKey(afterQuote, line []byte) error {
	_, value, found := bytes.Cut(afterQuote, t.separator)
	if !found {
		return t.noteLacking(line)
	}
	return t.readValue(TrimKey(t.quoted.key), value)
}

// readValue takes the rest of the line after the separator.
func (t *Table) readValue(key, value []byte) error {
	if !startsWithQuote(value) {
		return t.emit(key, value)
	}
	after, closed, err := t.quoted.begin(valueField, t.line, value[1:])
	if !closed {
		t.quoted.key = append(t.quoted.key[:0], key...) // it must outlive its line
		return err
	}
	if len(after) > 0 {
		return t.emit(key, value) // such as several quoted columns
	}
	return t.emit(key, t.quoted.value)
}

// continueQuoted reads a line that starts inside quotes. The field already includes a line end, so if more
// text follows its closing quote, it cannot be read again as unquoted text. That is an error.
func (t *Table) continueQuoted(line []byte) error {
	field := t.quoted.open
	after, closed, err := t.quoted.nextLine(line)
	switch {
	case !closed:
		return err
	case field == keyField && t.endsKey(after):
		return t.afterQuotedKey(after, line)
	case field == valueField && len(after) == 0:
		return t.emit(t.quoted.key, t.quoted.value)
	}
	return t.quoted.closesEarly(field, t.line)
}

// noteLacking starts the error for a line with no separator. Reading goes on a little, to see what the file uses.
func (t *Table) noteLacking(line []byte) error {
	t.lacking = &lackingSeparator{line: t.line, given: t.options.Separator, entriesBefore: t.count}
	t.lacking.others.add(line)
	return nil
}

func (t *Table) emit(key, value []byte) error {
	if len(key) > entries.MaxKey {
		return fmt.Errorf("line %d has a key of %d bytes, and the limit is %d", t.first, len(key), entries.MaxKey)
	}
	if len(value) > t.LongestValue {
		if len(value) > entries.MaxValue {
			return fmt.Errorf("line %d has a value of %d bytes, and the limit is %d", t.first, len(value), entries.MaxValue)
		}
		t.LongestValue = len(value)
		t.LongestValueLine = t.first
	}
	t.ValueBytes += int64(len(value))
	t.survey.noteKey(t.count, key)
	t.count++
	err := t.visit(key, value)
	t.visitFailed = err != nil
	return err
}
