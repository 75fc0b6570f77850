// Package textfile reads text the way people and their editors save it.
package textfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"

	"golang.org/x/text/encoding"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	byteOrderMark = "\ufeff"
	endMarks      = "\x1a\x00" // DOS ends a file with Ctrl-Z, and some programs pad it with zeros
)

// Read returns a file of at most limit bytes as UTF-8, with LF line ends and no byte-order mark.
func Read(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return ReadFrom(f, path, limit)
}

// ReadFrom is like Read, for a stream. Errors refer to the stream by the given name.
func ReadFrom(r io.Reader, name string, limit int64) ([]byte, error) {
	tooLarge := fmt.Errorf("%q is larger than the limit of %d bytes", name, limit)
	if file, ok := r.(*os.File); ok {
		info, err := file.Stat()
		if err == nil && info.Size() > limit {
			return nil, tooLarge
		}
	}
	raw, err := io.ReadAll(io.LimitReader(r, limit+1)) // a pipe has no size
	if err != nil {
		return nil, err
	}
	if int64(len(raw)) > limit {
		return nil, tooLarge
	}
	return Decode(raw), nil
}

// Decode converts text to UTF-8, with LF line ends and no byte-order mark.
func Decode(text []byte) []byte {
	if wide := detect(text); wide != nil {
		text, _ = wide.NewDecoder().Bytes(text) // bad sequences become U+FFFD, not errors
	}
	text = bytes.TrimRight(bytes.TrimLeft(text, byteOrderMark), endMarks)
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	return text
}

// detect recognizes UTF-16 and UTF-32 by a byte-order mark, and UTF-16 also by the zero byte in a first
// character that is ASCII. For anything else it returns nil.
func detect(text []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(text, []byte(prefix)) }
	switch {
	case len(text) < 2:
		return nil
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), text[1] == 0:
		return utf.UTF16(utf.LittleEndian, utf.UseBOM)
	case text[0] == 0:
		return utf.UTF16(utf.BigEndian, utf.UseBOM)
	}
	return nil
}

// IsWide reports whether a file that starts with head is in UTF-16 or UTF-32. Unlike [Decode], it does not
// assume that the file is text: without a byte-order mark, it requires a zero byte beside most line feeds.
func IsWide(head []byte) bool {
	for _, mark := range []string{"\xff\xfe", "\xfe\xff", "\x00\x00\xfe\xff"} {
		if bytes.HasPrefix(head, []byte(mark)) {
			return true
		}
	}
	lineFeeds := bytes.Count(head, []byte("\n"))
	littleEndian := bytes.Count(head, []byte("\n\x00"))
	bigEndian := bytes.Count(head, []byte("\x00\n"))
	return 2*max(littleEndian, bigEndian) > lineFeeds
}

// Trim removes spaces, and the invisible characters that pasting leaves, from both ends.
func Trim(line string) string {
	return strings.TrimFunc(line, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}
