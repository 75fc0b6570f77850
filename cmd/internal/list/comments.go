package list

import "bytes"

const blanks = " \t"

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// commentMarkers are the texts that start a comment, at the start of a line or after a blank.
type commentMarkers []string

// index returns where the first comment starts among text[from:to], or -1. text must begin a line.
func (m commentMarkers) index(text []byte, from, to int) int {
	if len(m) == 0 {
		return -1
	}
	if from == 0 && m.startsLine(text) {
		return 0
	}
	for i := max(from, 1); i < to; i++ {
		if isBlank(text[i-1]) && m.starts(text[i:]) {
			return i
		}
	}
	return -1
}

// startsLine looks past padding, such as the byte-order mark of a file that was appended to another.
func (m commentMarkers) startsLine(line []byte) bool {
	return m.starts(bytes.TrimLeftFunc(line, isPadding))
}

func (m commentMarkers) starts(text []byte) bool {
	for _, marker := range m {
		if hasPrefix(text, marker) {
			return true
		}
	}
	return false
}

// strip removes the comment from a line in which quotes mean nothing.
func (m commentMarkers) strip(line []byte) []byte {
	if start := m.index(line, 0, len(line)); start >= 0 {
		return line[:start]
	}
	return line
}

func hasPrefix(text []byte, prefix string) bool {
	return len(text) >= len(prefix) && string(text[:len(prefix)]) == prefix
}
