package textfile

import (
	"bytes"
	"fmt"
	"io"
	"slices"
)

// readBytes is the size of one read. It is small enough to stay in the L2 cache while its lines are visited.
const readBytes = 128 << 10

// A LongLineError reports that [Lines] stopped at a line that was too long.
type LongLineError struct {
	Number int64
	Limit  int
	HasNUL bool // a damaged file often has a long run of zero bytes
}

func (e *LongLineError) Error() string {
	return fmt.Sprintf("line %d is longer than the limit of %d bytes", e.Number, e.Limit)
}

// Lines is like [Decode], for a stream of any length. It visits each line, including blank ones, in UTF-8
// and without its line end. Line numbers start at 1, and a line is valid only during its visit. Lines
// stops at visit's first error, or with a [LongLineError] soon after a line has exceeded maxBytes.
// Text that starts in UTF-16 and does not stay in it is an error.
func Lines(r io.Reader, maxBytes int, visit func(number int64, line []byte) error) error {
	text, err := decodeStream(r)
	if err != nil {
		return err
	}
	s := splitter{maxBytes: maxBytes, visit: visit}
	var buffer []byte // a line whose end has not come yet, and then what was read after it
	for {
		unfinished := len(buffer)
		buffer = slices.Grow(buffer, readBytes)
		n, readErr := text.Read(buffer[unfinished : unfinished+readBytes])
		buffer = buffer[:unfinished+n]
		used, err := s.split(buffer, unfinished)
		if err != nil {
			return err
		}
		if used > 0 {
			buffer = slices.Delete(buffer, 0, used)
		}
		switch {
		case len(buffer) > maxBytes:
			return &LongLineError{s.number + 1, maxBytes, slices.Contains(buffer, 0)}
		case readErr == io.EOF:
			return s.finish(buffer)
		case readErr == errTwoEncodings || readErr == errHalfCharacter:
			return fmt.Errorf("line %d: %w", s.number+1, readErr)
		case readErr != nil:
			return readErr
		}
	}
}

// A splitter cuts text into lines as it arrives.
type splitter struct {
	maxBytes int
	visit    func(number int64, line []byte) error
	number   int64 // of the last line visited
	afterCR  bool  // the text so far ends in a CR, so an LF that comes next belongs to it
}

// split visits the lines that end in text, and returns where the rest starts. No line ends before text[fresh].
func (s *splitter) split(text []byte, fresh int) (int, error) {
	start := 0
	if s.afterCR && len(text) > 0 {
		s.afterCR = false
		if text[0] == '\n' {
			start, fresh = 1, 1
		}
	}
	// The next LF and the next CR are each searched for again only once they have been passed, so a file
	// with one kind of line end costs one search for each line.
	nextLF := indexFrom(text, fresh, '\n')
	nextCR := indexFrom(text, fresh, '\r')
	for {
		end := min(nextLF, nextCR)
		if end == len(text) {
			return start, nil
		}
		s.number++
		if end-start > s.maxBytes {
			return 0, &LongLineError{s.number, s.maxBytes, slices.Contains(text[start:end], 0)}
		}
		if err := s.visit(s.number, text[start:end:end]); err != nil {
			return 0, err
		}
		start = end + 1
		if end == nextCR {
			if start == len(text) {
				s.afterCR = true
			} else if start == nextLF {
				start++
			}
			nextCR = indexFrom(text, start, '\r')
		}
		if nextLF < start {
			nextLF = indexFrom(text, start, '\n')
		}
	}
}

// finish visits a last line that has no end.
func (s *splitter) finish(line []byte) error {
	line = bytes.TrimRight(line, endMarks)
	if len(line) == 0 {
		return nil
	}
	return s.visit(s.number+1, line)
}

// indexFrom returns where c next is, or len(text).
func indexFrom(text []byte, from int, c byte) int {
	i := bytes.IndexByte(text[from:], c)
	if i < 0 {
		return len(text)
	}
	return from + i
}
