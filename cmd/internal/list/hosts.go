package list

import (
	"bytes"
	"fmt"
	"unicode"
)

// readHosts reads a line of a hosts file. Lists that were merged from several sources also have lines with
// only a name, which is a key like the others.
func (t *Table) readHosts(line []byte) error {
	line, _, _ = bytes.Cut(t.record.comments.strip(line), []byte("#"))
	first, names := cutWord(line)
	switch {
	case len(first) == 0:
		return nil
	case isIPAddress(first) || string(first) == "0": // a short form of 0.0.0.0
		if len(names) == 0 {
			t.survey.loneAddresses.add(t.line)
		}
	case len(names) == 0 && isHostName(first) && !hasPrefix(first, "0.0.0.0") && !hasPrefix(first, "127.0.0.1"):
		names = first
	default:
		problem := fmt.Sprintf("line %d starts with %.40q, and a line of a hosts file starts with an IP address", t.line, first)
		if marker := leadingMarker(first); marker != "" {
			return &finding{problem: problem, fix: TableOptions{Comments: []string{marker}}}
		}
		return &finding{problem: problem, otherwise: "correct the line, or pass over a title with --skip"}
	}
	for len(names) > 0 {
		var name []byte
		name, names = cutWord(names)
		if !isHostName(name) {
			t.survey.oddNames.add(t.line)
		}
		if err := t.emit(name, nil); err != nil {
			return err
		}
	}
	return nil
}

// cutWord returns the first word of text and the rest, both without padding.
func cutWord(text []byte) (word, rest []byte) {
	text = TrimKey(text)
	end := bytes.IndexFunc(text, unicode.IsSpace)
	if end < 0 {
		return text, nil
	}
	return TrimKey(text[:end]), TrimKey(text[end:])
}
