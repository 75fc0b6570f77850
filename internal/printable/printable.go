// Package printable makes a stranger's text safe to show.
package printable

import (
	"strconv"
	"strings"
	"unicode"
)

// Text escapes control characters, so that a file name or a server's reply
// cannot break a line or steer the terminal.
func Text(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}
