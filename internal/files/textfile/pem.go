package textfile

import (
	"bytes"
	"regexp"
)

// joinedBlocks matches two PEM blocks on one line, which cat produces when the first file has no final
// line end. The second file may start with a byte-order mark.
var joinedBlocks = regexp.MustCompile(`(-----END [^-\n]+-----)[ \t\x{feff}]*(-----BEGIN )`)

// TidyPEM returns decoded text as encoding/pem needs it. That package skips, with no error, a block
// that is indented, follows a byte-order mark, or starts on the last line of the one before.
func TidyPEM(text []byte) []byte {
	text = joinedBlocks.ReplaceAll(text, []byte("$1\n$2"))
	var tidy []byte
	for line := range bytes.Lines(text) {
		tidy = append(tidy, Trim(string(line))...)
		tidy = append(tidy, '\n')
	}
	return tidy
}
