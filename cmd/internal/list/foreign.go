package list

import (
	"fmt"
	"regexp"
	"strings"
)

// A foreignFile is something that was given in place of a list.
type foreignFile struct {
	name   string
	advice string
	sure   bool // no list starts like this, so the file is refused
}

func (f *foreignFile) describe(gzipped bool) string {
	subject, verb := "the input", "looks like"
	if gzipped {
		subject = "what is inside the gzip stream"
	}
	if f.sure {
		verb = "is"
	}
	return fmt.Sprintf("%s %s %s, not a list: %s", subject, verb, f.name, f.advice)
}

// identifyForeign returns what a file is, or nil if it may well be a list. whole says that head is all of it.
func identifyForeign(head []byte, whole bool) *foreignFile {
	if foreign := identifyBinary(head); foreign != nil {
		return foreign
	}
	return identifyDocument(head, whole)
}

// The advice is to unpack to a file, because a pipe would hide the failure of the program that unpacks.
func unpackWith(command string) string {
	return "unpack it with " + command + ", and encode the text file that comes out"
}

const (
	saveAsCSV   = "save the sheet as CSV, and encode that"
	saveAsText  = "save its entries as plain text, and encode that"
	checkPath   = "check the path, or leave out --table to encode the file as it is"
	giveTheList = "give the list from which that database was made"
)

// A list of passwords can start with any word, so a signature must have a byte that text does not.
// Where a format's magic number is all letters, its pattern goes on to such a byte.
//
// The patterns see each byte of the file as the character with the same number, and . matches any.
var binaryFormats = []struct {
	signature, name, advice string
}{
	{`\x1f\x8b`, "another gzip stream", "unpack the outer one with gzip -d, and encode what comes out"},
	{`PK\x03\x04.{26}mimetypeapplication/vnd\.oasis\.opendocument\.spreadsheet`, "an OpenDocument spreadsheet (ods)", saveAsCSV},
	{`PK\x03\x04.*\x00xl/(workbook|worksheets/|_rels/)`, "an Excel workbook (xlsx)", saveAsCSV},
	{`PK\x03\x04.*\x00word/(document|_rels/)`, "a Word document (docx)", saveAsText},
	{`PK(\x03\x04|\x05\x06|\x07\x08)`, "a zip archive", unpackWith("unzip")},
	{`\xfd7zXZ\x00`, "an xz file", unpackWith("xz -dk")},
	{`BZh[1-9](1AY&SY.{4}[\x00-\x07]|\x17rE8P\x90)`, "a bzip2 file", unpackWith("bzip2 -dk")},
	{`\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18`, "a zstd file", unpackWith("zstd -d")},
	{`7z\xbc\xaf\x27\x1c`, "a 7z archive", unpackWith("7z x")},
	{`Rar!\x1a\x07`, "a rar archive", unpackWith("unrar x")},
	{`\x04\x22\x4d\x18|\x02\x21\x4c\x18`, "an lz4 file", unpackWith("lz4 -d")},
	{`.{257}ustar(  )?\x00`, "a tar archive", unpackWith("tar -xf")},
	{`%PDF-\d\.\d\s.*\b\d+ \d+ obj\b`, "a PDF document", saveAsText},
	{`SQLite format 3\x00`, "an SQLite database", "export the rows with sqlite3 -csv, and encode those"},
	{`\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1`, "an old Excel or Word file (xls or doc)", "save it as CSV or plain text, and encode that"},
	{`\x89PNG\r\n\x1a\n`, "a PNG image", checkPath},
	{`\xff\xd8\xff[\xc0-\xfe].{0,64}\x00`, "a JPEG image", checkPath},
	{`GIF8[79]a.{0,6}\x00`, "a GIF image", checkPath},
	{`RIFF.{4}WEBPVP8.{1,4}\x00`, "a WebP image", checkPath},
	{`II\*\x00|MM\x00\*`, "a TIFF image", checkPath},
	{`\x89RMPIR\r\n`, "an rmpir share", giveTheList},
}

// startsAs reports whether a pattern matches the start of text. Each pattern is used once in a run,
// so it is compiled here, which spares the other commands that work when they start.
func startsAs(pattern, text string) bool {
	return regexp.MustCompile(`(?s)^(?:` + pattern + `)`).MatchString(text)
}

func identifyBinary(head []byte) *foreignFile {
	var characters strings.Builder // package regexp reads UTF-8, and cannot match a bare byte above 127
	for _, b := range head {
		characters.WriteRune(rune(b))
	}
	for _, format := range binaryFormats {
		if startsAs(format.signature, characters.String()) {
			return &foreignFile{name: format.name, advice: format.advice, sure: true}
		}
	}
	return nil
}
