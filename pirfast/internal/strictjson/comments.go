package strictjson

import (
	"bytes"
	"fmt"
	"unicode"
	"unicode/utf8"
)

// BlankComments blanks whole-line comments. A JSON string cannot span lines, so none is touched.
func BlankComments(data []byte) error {
	number := 0
	for line := range bytes.Lines(data) {
		number++
		text := bytes.TrimSpace(line)
		if !bytes.HasPrefix(text, []byte("#")) && !bytes.HasPrefix(text, []byte("//")) {
			continue
		}
		if at := bytes.IndexFunc(text, escapesComment); at >= 0 {
			r, _ := utf8.DecodeRune(text[at:])
			return fmt.Errorf("the comment on line %d has the control character %U: remove it", number, r)
		}
		for i := range text {
			text[i] = ' '
		}
	}
	return nil
}

// escapesComment reports whether some reader ends a line at r, or a terminal obeys it.
func escapesComment(r rune) bool {
	return r != '\t' && unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp)
}
