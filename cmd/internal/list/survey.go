package list

import (
	"bytes"
	"fmt"

	"github.com/rmpir/rmpir/internal/display/units"
)

// A survey collects signs that lookups in the table will not find what the user expects. A mistake that can
// affect a single line is looked for in every line. What describes the list as a whole comes from a sample.
type survey struct {
	encoding encodingSigns
	quotes   quoteSigns
	comments [len(usualMarkers)]commentSigns
	sample   sample

	hasColumns bool // with a key column, some record had more than one field

	hostsLines    occurrences
	adBlockRules  occurrences
	emptyKeys     occurrences // in a key column
	loneAddresses occurrences // in a hosts file
	oddNames      occurrences // in a hosts file
}

// An occurrences counts the lines that have some property.
type occurrences struct{ count, first, last int64 }

func (o *occurrences) add(line int64) {
	if o.count == 0 {
		o.first = line
	}
	if line != o.last {
		o.count++
	}
	o.last = line
}

func (o occurrences) String() string {
	if o.count == 1 {
		return fmt.Sprintf("on line %d", o.first)
	}
	return fmt.Sprintf("on %s, first on line %d", units.Count(o.count, "line"), o.first)
}

// surveyLine sees each line that starts outside quotes, unless its bytes rule out every sign.
func (t *Table) surveyLine(line []byte) {
	line = TrimKey(t.record.comments.strip(line))
	if t.options.Hosts {
		line, _, _ = bytes.Cut(line, []byte("#"))
	}
	if len(line) == 0 {
		return
	}
	if isAdBlockRule(line) {
		t.survey.adBlockRules.add(t.line)
	}
	if !t.options.Hosts && t.isHostsLine(line) {
		t.survey.hostsLines.add(t.line)
	}
	if !t.hasFields {
		t.survey.quotes.noteWholeLine(t.line, line)
	}
	t.surveyComments(line)
}

func isAdBlockRule(line []byte) bool {
	rule, found := bytes.CutPrefix(line, []byte("||"))
	if !found {
		return false
	}
	domain, _, found := bytes.Cut(rule, []byte("^"))
	return found && isIdentifier(domain)
}

func (t *Table) isHostsLine(line []byte) bool {
	if !isDigit(line[0]) && bytes.IndexByte(line, ':') < 0 {
		return false
	}
	address, rest := cutWord(line)
	name, _ := cutWord(rest)
	name, _, _ = bytes.Cut(name, []byte("#"))
	if !isHostName(name) || isNumber(name) {
		return false
	}
	switch string(address) {
	case "0.0.0.0", "127.0.0.1", "::", "::1":
		// With a separator, one such line may belong to a table from addresses to names.
		return !t.hasFields || isIdentifier(name)
	}
	return !t.hasFields && (isIPAddress(address) || string(address) == "0") && isIdentifier(name)
}
