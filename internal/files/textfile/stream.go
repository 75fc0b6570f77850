package textfile

import (
	"bufio"
	"bytes"
	"io"
	"slices"

	"golang.org/x/text/encoding"
	utf "golang.org/x/text/encoding/unicode"
)

// sniffBytes is how much text is examined to detect the encoding. It is enough to hold a few line ends.
const sniffBytes = 1 << 10

// decodeStream returns r as UTF-8 with no byte-order mark.
func decodeStream(r io.Reader) (io.Reader, error) {
	head, whole, err := Peek(r, sniffBytes)
	if err != nil {
		return nil, err
	}
	wide := detect(head)
	if wide == nil {
		wide = detectByLineEnds(head)
	}
	if wide != nil {
		whole = wide.NewDecoder().Reader(&wideChecker{source: whole})
	}
	text := bufio.NewReader(whole)
	for {
		start, err := text.Peek(len(byteOrderMark))
		if err == io.EOF {
			return bytes.NewReader(start), nil
		}
		if err != nil {
			return nil, err
		}
		if string(start) != byteOrderMark {
			return text, nil
		}
		text.Discard(len(byteOrderMark))
	}
}

// Peek returns up to n bytes of r, and a reader for the whole of r, including those bytes. If r has
// already ended, that reader does not read it again, because a terminal would then wait for more input.
func Peek(r io.Reader, n int) (head []byte, whole io.Reader, err error) {
	head, err = io.ReadAll(io.LimitReader(r, int64(n)))
	if len(head) < n {
		return head, bytes.NewReader(head), err
	}
	return head, io.MultiReader(bytes.NewReader(head), r), err
}

// detectByLineEnds recognizes UTF-16 that has no byte-order mark and does not start with an ASCII character.
func detectByLineEnds(head []byte) encoding.Encoding {
	var littleEndian, bigEndian int
	for unit := range slices.Chunk(head, 2) {
		switch string(unit) {
		case "\n\x00", "\r\x00":
			littleEndian++
		case "\x00\n", "\x00\r":
			bigEndian++
		}
	}
	// Most line ends must agree, since a line of UTF-8 may happen to end in a zero byte.
	ends := bytes.Count(head, []byte("\n")) + bytes.Count(head, []byte("\r"))
	switch {
	case startsNarrow(head, bigEndian > littleEndian):
		return nil
	case 2*littleEndian > ends:
		return utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	case 2*bigEndian > ends:
		return utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	}
	return nil
}
