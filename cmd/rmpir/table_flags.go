package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/internal/list"
	"github.com/rmpir/rmpir/internal/scheme/table"
)

// The pointers are nil for a flag that is not given.
type tableFlags struct {
	Table       bool     `group:"Table" help:"Make a table, in which rmpir get finds a value by its key. Each line of the input holds a key and its value. The input may be compressed with gzip."`
	Separator   *string  `group:"Table" placeholder:"TEXT" help:"The text between a key and its value, or between columns; '\\t' is a tab. Without this flag or --key-column, each whole line is a key with an empty value."`
	KeyColumn   *int     `group:"Table" placeholder:"N" help:"Read the input as CSV, and take the key from this column, counting from 1. The separator is a comma by default."`
	ValueColumn *int     `group:"Table" placeholder:"N" help:"With --key-column, take the value from this column. Without this flag, the value is then empty."`
	Hosts       bool     `group:"Table" help:"Read a hosts file: every name after the address is a key, # starts a comment, and case is ignored."`
	Comment     []string `group:"Table" placeholder:"TEXT" sep:"none" help:"Drop the rest of a line from this text, where it starts the line or follows a blank outside quotes. May be repeated."`
	NoQuotes    bool     `group:"Table" help:"Treat a quote as an ordinary character."`
	Skip        *int64   `group:"Table" placeholder:"LINES" help:"Skip this many lines at the top, such as a title or a header. Blank lines count."`
	IgnoreCase  bool     `group:"Table" help:"Treat A to Z in keys as a to z, here and in every lookup. Use this for hexadecimal keys."`
	Duplicates  *string  `group:"Table" placeholder:"error|first|last" help:"What to do if a key comes with different values: stop with an error, which is the default, or keep the first or the last of them."`
	KeysPerCall *int     `group:"Table" placeholder:"N" help:"Size the blocks so that a call of this many keys moves the least. The manifest, the shares and a lookup of one key then grow. The default is 1."`
}

// needsTable returns the name of a given flag that means nothing without --table, or "".
func (f tableFlags) needsTable() string {
	switch {
	case f.fieldFlag() != "":
		return f.fieldFlag()
	case f.Hosts:
		return "--hosts"
	case f.Comment != nil:
		return "--comment"
	case f.Skip != nil:
		return "--skip"
	case f.IgnoreCase:
		return "--ignore-case"
	case f.Duplicates != nil:
		return "--duplicates"
	case f.KeysPerCall != nil:
		return "--keys-per-call"
	}
	return ""
}

// fieldFlag returns the name of a given flag that says how to split a line into fields, or "".
func (f tableFlags) fieldFlag() string {
	switch {
	case f.Separator != nil:
		return "--separator"
	case f.KeyColumn != nil:
		return "--key-column"
	case f.ValueColumn != nil:
		return "--value-column"
	case f.NoQuotes:
		return "--no-quotes"
	}
	return ""
}

func (f tableFlags) options() (list.TableOptions, error) {
	options := list.TableOptions{
		KeyColumn:   valueOrZero(f.KeyColumn),
		ValueColumn: valueOrZero(f.ValueColumn),
		Hosts:       f.Hosts,
		Comments:    f.Comment,
		NoQuotes:    f.NoQuotes,
		Skip:        valueOrZero(f.Skip),
		IgnoreCase:  f.IgnoreCase || f.Hosts,
	}
	if err := f.check(); err != nil {
		return options, cli.Usage(err)
	}
	if f.Separator != nil {
		separator, err := list.ParseSeparator(*f.Separator)
		if err != nil {
			return options, cli.Usage(fmt.Errorf("--separator %w", err))
		}
		options.Separator = separator
	}
	for _, marker := range f.Comment {
		if err := options.CheckComment(marker); err != nil {
			return options, cli.Usage(fmt.Errorf("--comment %w", err))
		}
	}
	return options, nil
}

func (f tableFlags) check() error {
	switch {
	case f.Hosts && f.fieldFlag() != "":
		return fmt.Errorf("--hosts splits lines at blanks and knows no quotes, so it cannot go together with %s", f.fieldFlag())
	case f.KeyColumn != nil && *f.KeyColumn < 1:
		return fmt.Errorf("--key-column is %d, and columns count from 1", *f.KeyColumn)
	case f.ValueColumn != nil && *f.ValueColumn < 1:
		return fmt.Errorf("--value-column is %d, and columns count from 1", *f.ValueColumn)
	case f.ValueColumn != nil && f.KeyColumn == nil:
		return errors.New("--value-column needs --key-column, to say which column holds the key")
	case f.Skip != nil && *f.Skip < 0:
		return fmt.Errorf("--skip is %d, and must be a number of lines, 0 or more", *f.Skip)
	case f.Duplicates != nil && !slices.Contains([]string{"error", "first", "last"}, *f.Duplicates):
		return fmt.Errorf("--duplicates is %q, and must be error, first or last", *f.Duplicates)
	}
	return table.CheckKeysPerCall("--keys-per-call", f.keysPerCall())
}

func (f tableFlags) keysPerCall() int { return valueOrZero(f.KeysPerCall) }

func valueOrZero[T any](flag *T) (value T) {
	if flag != nil {
		value = *flag
	}
	return value
}
