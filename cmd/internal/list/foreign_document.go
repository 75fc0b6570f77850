package list

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/rmpir/rmpir/internal/files/textfile"
)

const (
	downloadAgain = "if a download failed, fetch the list again from the address of the raw file, with curl -fL"
	extractOrGet  = "write its entries one to a line; or, " + downloadAgain
)

// identifyDocument is identifyForeign for text. Lists of passwords and of attack strings hold tags and
// brackets too, so the text must go on as a single document, and not merely start as one.
func identifyDocument(head []byte, whole bool) *foreignFile {
	text := textfile.Trim(string(textfile.Decode(head)))
	switch {
	case startsAs(`\{\s*"format":\s*"rmpir-manifest"`, text):
		return &foreignFile{name: "an rmpir manifest", advice: giveTheList, sure: true}
	case startsAs(`version https://git-lfs\.github\.com/spec/v1\n.*oid sha256:`, text):
		return &foreignFile{name: "a Git LFS pointer", advice: "fetch the file that it stands for with git lfs pull", sure: true}
	case startsAs(`(?i)(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*<(!doctype\s+html|html|head)[\s>]`, text):
		return &foreignFile{name: "an HTML page", advice: downloadAgain, sure: isOnePage(text)}
	case startsAs(`<\?xml\s|<Error>\s*<Code>`, text):
		return &foreignFile{name: "an XML document", advice: extractOrGet, sure: isOneXMLDocument(text, whole)}
	case startsAs(`[{\[]`, text):
		return identifyJSON(text, whole)
	case startsAs(`HTTP/[\d.]+ \d{3}\b[^\n]*\n[\w-]+: `, text):
		return &foreignFile{name: "a web server's reply with its headers", advice: downloadAgain}
	case whole && isErrorReply(text):
		return &foreignFile{name: fmt.Sprintf("a web server's error message (%q)", text), advice: downloadAgain}
	}
	return nil
}

// isOnePage reports whether text that starts as HTML has the parts of a page, and no entries after it.
func isOnePage(text string) bool {
	page, after, closed := strings.Cut(strings.ToLower(text), "</html>")
	if closed {
		return startsAs(`(\s|<!--.*?-->|<script.*?</script>)*$`, after)
	}
	// The end of a long page is out of sight, and a short one may leave out its closing tags.
	opensHead := startsAs(`.*<html[^>]*>(\s|<!--.*?-->)*<(head|meta|title)[\s>]`, page)
	return opensHead && startsAs(`.*(<title[^>]*>[^<]*\w[^<]*</title>|<meta\s+(charset|http-equiv|name)=)`, page)
}

// isOneXMLDocument reports whether text is one element with only markup around it, or the start of that.
func isOneXMLDocument(text string, whole bool) bool {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	depth, roots := 0, 0
	for {
		token, err := decoder.RawToken()
		if err != nil {
			readAll := decoder.InputOffset() == int64(len(text))
			return readAll && roots == 1 && (depth == 0 || !whole)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if depth == 0 {
				roots++
			}
			depth++
		case xml.EndElement:
			depth--
		case xml.CharData:
			if depth == 0 && strings.TrimSpace(string(token)) != "" {
				return false
			}
		}
	}
}

// identifyJSON takes text that starts with a bracket. One value on each of many lines is a list.
func identifyJSON(text string, whole bool) *foreignFile {
	err := json.Unmarshal([]byte(text), new(json.RawMessage))
	unfinished := errors.Is(json.NewDecoder(strings.NewReader(text)).Decode(new(json.RawMessage)), io.ErrUnexpectedEOF)
	hasStrings := strings.Contains(text, `"`)
	if err != nil && !(unfinished && (hasStrings || !whole)) {
		return nil
	}
	isCut := unfinished && whole
	return &foreignFile{name: "a JSON document", advice: "write its entries one to a line, as jq -r can; or, " + downloadAgain, sure: hasStrings && !isCut}
}

// isErrorReply reports whether a whole file is one short line such as "404: Not Found".
func isErrorReply(text string) bool {
	const (
		maxReplyBytes = 200
		status        = `(http(/[\d.]+)? )?(error:? )?(code:? )?[45]\d\d`
		reason        = `(page |file )?not found|forbidden|unauthorized|access denied|bad request|invalid request|too many requests|` +
			`rate limit|internal server error|bad gateway|service (temporarily )?unavailable|gateway time-?out`
	)
	if len(text) > maxReplyBytes {
		return false
	}
	line := strings.TrimSpace(regexp.MustCompile(`<[^>]*>`).ReplaceAllString(text, " "))
	return startsAs(`(?i)(`+status+`\W+(`+reason+`)[^\n]*|(error:? )?(`+reason+`)\.?|error code: \d+)$`, line) &&
		strings.Contains(line, " ") // a single word is more likely a key
}
