package list

import (
	"errors"
	"fmt"
	"strings"
)

// TableOptions says how to find entries in text. The zero value makes each line a key with an empty value.
type TableOptions struct {
	Separator   string   // from ParseSeparator
	KeyColumn   int      // counts from 1; if 0, the key is the first field and the value is the rest of the record
	ValueColumn int      // needs KeyColumn; if 0, the value is empty
	Hosts       bool     // the text is a hosts file, which has no separator, columns or quotes
	Comments    []string // each starts a comment, and has passed CheckComment
	NoQuotes    bool     // a quote is an ordinary character
	Skip        int64    // how many lines to skip at the top, including blank ones
	IgnoreCase  bool     // affects only the messages, since the encoder folds the keys
}

// ParseSeparator reads a separator as it is typed, where \t is a tab.
func ParseSeparator(typed string) (string, error) {
	if typed == "" {
		return "", errors.New(`is empty: give the text between a key and its value, such as , or : or '\t' for a tab`)
	}
	if strings.ContainsAny(typed, "\"\r\n") {
		return "", fmt.Errorf("%q cannot hold a quote or a line end, since those end fields and entries", typed)
	}
	return strings.ReplaceAll(typed, `\t`, "\t"), nil
}

// CheckComment refuses a text that cannot start a comment under these options.
func (o TableOptions) CheckComment(marker string) error {
	switch {
	case marker == "":
		return errors.New("is empty: give the text that starts a comment, such as '#'")
	case strings.ContainsAny(marker, "\r\n") || isBlank(marker[0]):
		return fmt.Errorf("%q cannot start with a blank or hold a line end: give only the text that starts a comment", marker)
	case marker[0] == quote && o.hasFields() && !o.NoQuotes:
		return fmt.Errorf("%q would also open a quoted field: add --no-quotes", marker)
	case strings.Contains(o.Separator, " "+marker) || strings.Contains(o.Separator, "\t"+marker):
		return fmt.Errorf("%q would turn every separator %q into a comment", marker, o.Separator)
	}
	return nil
}

// hasFields reports whether lines are split at a separator.
func (o TableOptions) hasFields() bool { return o.Separator != "" || o.KeyColumn > 0 }
