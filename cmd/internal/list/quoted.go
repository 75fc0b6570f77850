package list

import (
	"bytes"
	"fmt"

	"github.com/rmpir/rmpir/internal/scheme/entries"
)

const quote = '"'

func startsWithQuote(text []byte) bool { return len(text) > 0 && text[0] == quote }

// A field is a part of an entry.
type field int

const (
	noField field = iota
	keyField
	valueField
)

func (f field) String() string {
	if f == keyField {
		return "key"
	}
	return "value"
}

func (f field) limit() int {
	if f == keyField {
		return entries.MaxKey
	}
	return entries.MaxValue
}

// quotedFields collects what is between quotes, over any number of lines.
type quotedFields struct {
	key, value []byte
	open       field // the field whose closing quote has not been read yet
	openedOn   int64
}

// begin takes the text after an opening quote. If the quote closes there, it returns what follows.
func (q *quotedFields) begin(f field, line int64, text []byte) (after []byte, closed bool, err error) {
	q.open = f
	q.openedOn = line
	content := q.content()
	*content = (*content)[:0]
	return q.collect(text)
}

// nextLine continues the open field on a new line, and returns the same as begin.
func (q *quotedFields) nextLine(text []byte) (after []byte, closed bool, err error) {
	content := q.content()
	*content = append(*content, '\n')
	return q.collect(text)
}

func (q *quotedFields) content() *[]byte {
	if q.open == keyField {
		return &q.key
	}
	return &q.value
}

func (q *quotedFields) collect(text []byte) (after []byte, closed bool, err error) {
	content := q.content()
	for {
		before, rest, found := bytes.Cut(text, []byte{quote})
		*content = append(*content, before...)
		if !found {
			break
		}
		if !startsWithQuote(rest) {
			q.open = noField
			return rest, true, nil
		}
		*content = append(*content, quote) // it was doubled
		text = rest[1:]
	}
	if len(*content) > q.open.limit() {
		return nil, false, q.pastLimit()
	}
	return nil, false, nil
}

const howToQuote = `close it, or if it is part of the text, double it and put the whole field in quotes ("""like this")`

func (q *quotedFields) neverCloses() error {
	return fmt.Errorf("line %d opens a quote that never closes: %s", q.openedOn, howToQuote)
}

func (q *quotedFields) pastLimit() error {
	return fmt.Errorf("line %d opens a quote that does not close within a %s's limit of %d bytes: %s",
		q.openedOn, q.open, q.open.limit(), howToQuote)
}

func (q *quotedFields) closesEarly(f field, line int64) error {
	return fmt.Errorf("line %d opens a quote that never closes its %s, since more text follows the next quote, on line %d: %s",
		q.openedOn, f, line, howToQuote)
}
