package list

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/rmpir/rmpir/internal/files/textfile"
)

// A Source takes a list as it was downloaded, and hands its text to a [Table]. It unpacks gzip, and
// refuses a file that is no list. The zero value is ready for one Walk, after which the fields are valid.
type Source struct {
	Gzipped   bool
	FileBytes int64  // the size as downloaded
	TextBytes int64  // the size once unpacked
	Doubt     string // a warning, if the file may be no list
}

// headBytes is how much of a file is examined to tell what it is. It holds most error pages whole.
const headBytes = 64 << 10

// Walk is [Table.Walk] for a file that may be compressed. [Table.Explain] understands its errors.
func (s *Source) Walk(t *Table, file io.Reader, visit func(key, value []byte) error) error {
	head, text, err := textfile.Peek(&countingReader{file, &s.FileBytes}, headBytes)
	var unpacked *gzipReader
	if err == nil && bytes.HasPrefix(head, []byte(gzipMagic)) {
		s.Gzipped = true
		unpacked = newGzipReader(text)
		head, text, err = textfile.Peek(unpacked, headBytes)
	}
	if err != nil {
		return inputError{err}
	}
	if foreign := identifyForeign(head, len(head) < headBytes); foreign != nil {
		if foreign.sure {
			return inputError{errors.New(foreign.describe(s.Gzipped))}
		}
		s.Doubt = foreign.describe(s.Gzipped)
	}

	err = t.Walk(&countingReader{text, &s.TextBytes}, visit)
	if fault := t.Explain(err); fault != nil && s.Gzipped {
		return inputError{blameDamage(unpacked, fault)}
	}
	return err
}

// maxCheckedBytes is how much more text is unpacked after a fault, in search of damage. Without a
// limit, a small file that unpacks to terabytes would delay its own refusal by hours.
const maxCheckedBytes = 128 << 20

// blameDamage returns the stream's own error, if it has one, in place of a fault in its text. Damage
// usually unpacks to nonsense, which the parser meets before gzip reaches the checksum.
func blameDamage(unpacked *gzipReader, fault error) error {
	_, err := io.CopyN(io.Discard, unpacked, maxCheckedBytes)
	switch err {
	case io.EOF:
		return fault
	case nil:
		return fmt.Errorf("%w (the gzip stream was not read to its end: gzip -t tells whether it is damaged)", fault)
	}
	return err
}

type countingReader struct {
	source io.Reader
	bytes  *int64
}

func (r *countingReader) Read(b []byte) (int, error) {
	n, err := r.source.Read(b)
	*r.bytes += int64(n)
	return n, err
}
