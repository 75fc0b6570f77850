package list

import (
	"errors"
	"fmt"
	"io"

	"github.com/rmpir/rmpir/internal/files/textfile"
	"github.com/rmpir/rmpir/internal/scheme/entries"
)

// maxRecordBytes limits a line, and also all the lines of one record together. It has room for the longest
// key and value even if every byte is a doubled quote, plus the separator, the enclosing quotes and spaces.
const maxRecordBytes = 2*(entries.MaxKey+entries.MaxValue) + 4<<10

// A Table reads keys and values from text, once and in bounded memory. docs/tables.md has the format.
type Table struct {
	options     TableOptions
	hasFields   bool
	visit       func(key, value []byte) error
	visitFailed bool

	line     int64  // the line being read
	first    int64  // the line on which the entry being read starts
	count    int64  // the entries visited so far
	declared string // the separator that a line such as sep=; has named
	record   record
	lacking  *lackingFields // not nil once a record has had too few fields
	head     head
	survey   survey

	keyBuffer, valueBuffer []byte // for fields with doubled quotes
}

// NewTable returns a Table that is ready for one Walk.
func NewTable(options TableOptions) *Table {
	return &Table{options: options, hasFields: options.hasFields(), record: newRecord(options)}
}

// Walk visits the entries in r, and returns visit's error as it is.
func (t *Table) Walk(r io.Reader, visit func(key, value []byte) error) error {
	t.visit = visit
	err := t.read(r)
	if err == nil || t.visitFailed {
		return err
	}
	return inputError{t.withCause(err)}
}

// An inputError comes from the text or from reading it, and not from the visit function.
type inputError struct{ error }

func (t *Table) read(r io.Reader) error {
	err := textfile.Lines(r, maxRecordBytes, t.readLine)
	long, tooLong := errors.AsType[*textfile.LongLineError](err)
	switch {
	case tooLong && long.HasNUL:
		t.survey.encoding.nul.add(long.Number)
		return &finding{problem: err.Error()}
	case t.lacking != nil && (err == nil || err == errSeenEnough || tooLong):
		return t.explainLacking()
	case t.record.open && tooLong:
		return t.record.pastLimit()
	case t.record.open && err == nil:
		return t.record.neverCloses()
	case tooLong:
		return fmt.Errorf("%w: a key may have %d bytes, and a value %d", err, entries.MaxKey, entries.MaxValue)
	}
	return err
}

// Explain takes an error from encoding the table, and returns what is wrong with the input and on which
// lines. It returns nil if the input is not to blame. The encoding must have had [Table.EntryLine] as its
// [entries.Input.Place], so that a conflict's places are line numbers.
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
	problem := fmt.Sprintf("line %d and line %d give %s different values", conflict.First, conflict.Second, sameKey)
	if other := t.otherFormat(); other != nil {
		return fmt.Errorf("%s; %w", problem, other)
	}
	return fmt.Errorf("%s: remove one of them, or choose with --duplicates first or --duplicates last", problem)
}

// EntryLine returns the line on which the entry that Walk is visiting starts.
func (t *Table) EntryLine() int64 { return t.first }

func (t *Table) readLine(number int64, line []byte) error {
	t.line = number
	t.head.keep(line)
	if t.count == 0 && !t.record.open && t.readDeclaration(line) {
		return nil
	}
	if number <= t.options.Skip {
		return nil
	}
	plain := isPlain(line)
	unremarkable := plain && len(line) > 0 && isAlphanumeric(line[0]) || isPhrase(line)
	if !unremarkable {
		if err := t.survey.encoding.noteLine(number, line); err != nil {
			return err
		}
	}
	if t.record.open {
		return t.continueRecord(line)
	}
	if !unremarkable {
		t.surveyLine(line)
	}
	if t.lacking != nil {
		return t.lacking.noteLine(&t.record, line)
	}
	t.first = number
	switch {
	case t.hasFields:
		return t.startRecord(line, plain)
	case t.options.Hosts:
		return t.readHosts(line)
	}
	key := TrimKey(t.record.comments.strip(line))
	if len(key) == 0 {
		return nil
	}
	return t.emit(key, nil)
}

func (t *Table) emit(key, value []byte) error {
	if len(key) > entries.MaxKey {
		return &finding{problem: fmt.Sprintf("line %d has a key of %d bytes, and the limit is %d", t.first, len(key), entries.MaxKey)}
	}
	if len(value) > entries.MaxValue {
		return &finding{problem: fmt.Sprintf("line %d has a value of %d bytes, and the limit is %d", t.first, len(value), entries.MaxValue)}
	}
	if isSampled(t.count) {
		t.sampleEntry(key, value)
	}
	t.count++
	err := t.visit(key, value)
	t.visitFailed = err != nil
	return err
}
