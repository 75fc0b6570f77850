package strictjson

import (
	"bytes"
	"fmt"
	"unicode"
	"unicode/utf8"
)

// BlankComments overwrites with spaces each line that starts with # or //. A JSON string
// cannot span lines, so no string is affected.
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

// escapesComment reports whether r could end a comment in another reader, or control a
// terminal.
func escapesComment(r rune) bool {
	return r != '\t' && unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp)
}
