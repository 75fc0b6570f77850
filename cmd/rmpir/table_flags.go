package main

import (
	"fmt"
	"slices"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/internal/list"
)

// The pointers are nil for a flag that is not given.
type tableFlags struct {
	Table      bool    `group:"Table" help:"Make a table, in which rmpir get finds a value by its key. Each line of the input holds a key and its value."`
	Separator  *string `group:"Table" placeholder:"TEXT" help:"The text between a key and its value; '\\t' is a tab. Without this flag, each whole line is a key with an empty value."`
	Skip       *int64  `group:"Table" placeholder:"LINES" help:"Skip this many lines at the top, such as a title or a header. Blank lines count."`
	IgnoreCase bool    `group:"Table" help:"Treat A to Z in keys as a to z, here and in every lookup. Use this for hexadecimal keys."`
	Duplicates *string `group:"Table" placeholder:"error|first|last" help:"What to do if a key comes with different values: stop with an error, which is the default, or keep the first or the last of them."`
}

func (f tableFlags) options() (list.TableOptions, error) {
	options := list.TableOptions{IgnoreCase: f.IgnoreCase}
	if f.Skip != nil {
		options.Skip = *f.Skip
	}
	if options.Skip < 0 {
		return options, cli.Usage(fmt.Errorf("--skip is %d, and must be a number of lines, 0 or more", options.Skip))
	}
	if f.Separator != nil {
		separator, err := list.ParseSeparator(*f.Separator)
		if err != nil {
			return options, cli.Usage(fmt.Errorf("--separator %w", err))
		}
		options.Separator = separator
	}
	if f.Duplicates != nil && !slices.Contains([]string{"error", "first", "last"}, *f.Duplicates) {
		return options, cli.Usage(fmt.Errorf("--duplicates is %q, and must be error, first or last", *f.Duplicates))
	}
	return options, nil
}
