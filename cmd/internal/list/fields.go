package list

import (
	"bytes"
	"unicode/utf8"
)

// readDeclaration reports whether line is one such as sep=; with which a spreadsheet names its separator.
func (t *Table) readDeclaration(line []byte) bool {
	const prefix = "sep="
	text := bytes.Trim(line, ` "`)
	if len(text) < len(prefix) || !bytes.EqualFold(text[:len(prefix)], []byte(prefix)) {
		return false
	}
	rest := text[len(prefix):]
	separator, size := utf8.DecodeRune(rest)
	isDeclaration := size > 0 && !isAlphanumeric(rest[0]) && consistsOf(rest, string(separator)) // it may be padded like a row
	if !isDeclaration || t.options.Separator == "=" {
		return false
	}
	t.declared = string(separator)
	if t.options.Separator == "" {
		t.record.setSeparator(t.declared)
	}
	return true
}

// startRecord reads the first line of an entry that has fields.
func (t *Table) startRecord(line []byte, plain bool) error {
	r := &t.record
	if plain && r.pair && len(r.comments) == 0 { // the commonest case needs no scan
		key, value, found := bytes.Cut(line, r.separator)
		if found && len(key) > 0 {
			return t.emit(key, value)
		}
	}
	t.survey.quotes.noteLine(r, line)
	if err := r.start(t.line, line); err != nil || r.open {
		return err
	}
	return t.finishRecord()
}

func (t *Table) continueRecord(line []byte) error {
	if err := t.record.extend(t.line, line); err != nil || t.record.open {
		return err
	}
	return t.finishRecord()
}

func (t *Table) finishRecord() error {
	r := &t.record
	if r.isEmptyRow() {
		return nil
	}
	if r.fields < r.minFields() {
		t.lacking = newLackingFields(r, t.first)
		return nil
	}
	t.survey.hasColumns = t.survey.hasColumns || r.fields > 1
	t.survey.quotes.noteRecord(r, t.first)
	key := TrimKey(r.content(r.key, &t.keyBuffer))
	if len(key) == 0 && !r.pair {
		t.survey.emptyKeys.add(t.first)
	}
	return t.emit(key, t.recordValue())
}

func (t *Table) recordValue() []byte {
	r := &t.record
	if r.valueColumn == 0 {
		return nil
	}
	if !r.pair {
		return r.content(r.value, &t.valueBuffer)
	}
	rest := r.text[r.value.start:]
	if r.commented {
		rest = bytes.TrimRight(rest, blanks) // a separator may be the blank before the comment
	}
	isOneQuotedField := r.value.inside > 0 && r.value.closing+1 == r.value.start+len(rest)
	if isOneQuotedField {
		return r.content(r.value, &t.valueBuffer)
	}
	return rest
}
