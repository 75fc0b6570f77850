package list

import (
	"bufio"
	"compress/flate"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
)

const gzipMagic = "\x1f\x8b"

// A gzipReader unpacks gzip members, one after another. It steps between them itself, because package
// gzip reports stray bytes after a member as a cut stream or a bad header, depending on their number.
// It never returns io.ErrUnexpectedEOF, which a caller could take for the end of a short file.
type gzipReader struct {
	packed  *bufio.Reader
	member  gzip.Reader
	members int   // how many have begun
	inside  bool  // a member has begun and has not ended
	err     error // once set, every Read returns it
}

func newGzipReader(r io.Reader) *gzipReader {
	return &gzipReader{packed: bufio.NewReaderSize(r, 64<<10)}
}

func (g *gzipReader) Read(b []byte) (n int, err error) {
	for n == 0 && len(b) > 0 && g.err == nil {
		if !g.inside {
			g.err = g.beginMember()
			continue
		}
		n, err = g.member.Read(b)
		if err == io.EOF {
			g.inside = false
		} else {
			g.err = g.explain(err)
		}
	}
	return n, g.err
}

// beginMember reads a member's header. It returns io.EOF if the file ends cleanly instead.
func (g *gzipReader) beginMember() error {
	start, err := g.packed.Peek(len(gzipMagic))
	if len(start) == 0 || err != nil && err != io.EOF {
		return err
	}
	if !strings.HasPrefix(gzipMagic, string(start)) {
		return fmt.Errorf("the gzip stream has trailing bytes that are not gzip, after member %d: download the file again", g.members)
	}
	g.members++
	g.inside = true
	err = g.member.Reset(g.packed)
	g.member.Multistream(false)
	return g.explain(err)
}

// explain words an error from inside a member. It returns nil, or a failure to read the file, as it is.
func (g *gzipReader) explain(err error) error {
	_, corrupt := errors.AsType[flate.CorruptInputError](err)
	var cause string
	switch {
	case err == io.EOF || err == io.ErrUnexpectedEOF:
		cause = "is cut short in member %d"
	case err == gzip.ErrChecksum:
		cause = "is damaged, since member %d does not match its checksum"
	case err == gzip.ErrHeader:
		cause = "is damaged in the header of member %d"
	case corrupt:
		cause = "is damaged in the compressed data of member %d"
	default:
		return err
	}
	return fmt.Errorf("the gzip stream "+cause+": download the file again", g.members)
}
