// Package printable makes untrusted text safe to show on a terminal.
package printable

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Text escapes control characters and bytes that are not UTF-8, so that a file
// name or a server's reply cannot break a line or send commands to the terminal.
func Text(text string) string {
	var b strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		character := text[:size]
		text = text[size:]
		if unicode.IsGraphic(r) && utf8.ValidString(character) {
			b.WriteString(character)
		} else {
			b.WriteString(strings.Trim(strconv.Quote(character), `"`))
		}
	}
	return b.String()
}

// Name formats a name for printing on a line of its own. It quotes the name if it could not otherwise be
// read back exactly.
func Name(name string) string {
	plain := name != "" && name[0] != '"' && name == strings.TrimSpace(name) && name == Text(name)
	if plain {
		return name
	}
	return strconv.Quote(name)
}
