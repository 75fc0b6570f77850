package list

import (
	"bytes"
	"fmt"
	"unicode/utf8"
)

// encodingSigns covers the bytes that are not text in UTF-8.
type encodingSigns struct {
	nul       occurrences
	notUTF8   occurrences
	firstUTF8 int64 // the first line with a valid character beyond ASCII
}

// noteLine refuses a line in UTF-16, since no key from there on could be found.
func (e *encodingSigns) noteLine(number int64, line []byte) error {
	if bytes.IndexByte(line, 0) >= 0 {
		if isUTF16(line) {
			return fmt.Errorf("the text is in two encodings, since line %d is in UTF-16 and the start is not: "+
				"save each part as UTF-8 before you join them", number)
		}
		e.nul.add(number)
	}
	switch {
	case !utf8.Valid(line):
		e.notUTF8.add(number)
	case e.firstUTF8 == 0 && utf8.RuneCount(line) < len(line):
		e.firstUTF8 = number
	}
	return nil
}

// isUTF16 takes a line with a NUL byte, and looks for a byte-order mark, or for a NUL beside each character.
func isUTF16(line []byte) bool {
	const minBytes = 4
	if hasPrefix(line, "\xff\xfe") || hasPrefix(line, "\xfe\xff") {
		return true
	}
	nuls := bytes.Count(line, []byte{0})
	return len(line) >= minBytes && 2*nuls+1 >= len(line) && !bytes.Contains(line, []byte{0, 0})
}

func (e *encodingSigns) nulFinding() *finding {
	if e.nul.count == 0 {
		return nil
	}
	return &finding{problem: fmt.Sprintf("there are NUL bytes %v", e.nul),
		otherwise: "the file may be damaged or partly in UTF-16, and the keys there lost; fetch or export it again"}
}

func (e *encodingSigns) notUTF8Finding() *finding {
	if e.notUTF8.count == 0 {
		return nil
	}
	const effect = "they are kept as they are, so such a key is not found when it is typed; "
	problem := fmt.Sprintf("bytes that are not UTF-8 %v", e.notUTF8)
	if e.firstUTF8 > 0 {
		return &finding{problem: fmt.Sprintf("the text is in two encodings, with UTF-8 on line %d and %s", e.firstUTF8, problem),
			otherwise: effect + "convert only those lines to UTF-8"}
	}
	return &finding{problem: problem, otherwise: effect + "save the file as UTF-8"}
}
