package main

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/pirbench/internal/planning"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/table"
)

// The pointers are nil for a flag that is not given.
type tableFlags struct {
	Table   bool    `group:"Table" help:"Use a table of keys and values instead of numbered records."`
	Entries *string `group:"Table" placeholder:"1000000" help:"The number of keys in the table."`
	Value   *string `group:"Table" placeholder:"32" help:"The size of each value in bytes, which may be 0."`

	KeysPerCall *int `group:"Table" placeholder:"1" help:"Size the blocks so that a call of this many keys moves the least."`
}

// table returns nil without --table. forRecords says whether a flag for records was given.
func (f tableFlags) table(forRecords bool) (*planning.Table, error) {
	switch {
	case !f.Table && (f.Entries != nil || f.Value != nil):
		return nil, cli.Usage(errors.New("--entries and --value describe a table: add --table"))
	case !f.Table && f.KeysPerCall != nil:
		return nil, cli.Usage(errors.New("--keys-per-call sizes a table's blocks: add --table"))
	case !f.Table:
		return nil, nil
	case forRecords:
		return nil, cli.Usage(errors.New("--table takes --entries and --value, and cannot go together with --input, --size or --record"))
	}
	return f.applyTo(planning.Table{Entries: 1_000_000, Value: 32})
}

// applyTo replaces the defaults for which a flag was given.
func (f tableFlags) applyTo(defaults planning.Table) (t *planning.Table, err error) {
	t = &defaults
	if f.Entries != nil {
		t.Entries, err = parseEntries(*f.Entries)
		if err != nil {
			return nil, cli.Usage(err)
		}
	}
	if f.Value != nil {
		t.Value, err = parseValueSize(*f.Value)
		if err != nil {
			return nil, cli.Usage(err)
		}
	}
	if f.KeysPerCall != nil {
		t.KeysPerCall = *f.KeysPerCall
		if err := table.CheckKeysPerCall("--keys-per-call", t.KeysPerCall); err != nil {
			return nil, cli.Usage(err)
		}
	}
	return t, nil
}

var groupedDigits = regexp.MustCompile(`^\d{1,3}([,_]\d{3})+$`)

func parseEntries(typed string) (int64, error) {
	text := strings.TrimSpace(typed)
	if groupedDigits.MatchString(text) {
		text = strings.NewReplacer(",", "", "_", "").Replace(text)
	}
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || n != math.Trunc(n) || n < 0 || n > float64(entries.MaxEntries) {
		return 0, fmt.Errorf("--entries %q is not a whole number from 0 to %d: write it like 5000, 10,000,000 or 1e9", typed, entries.MaxEntries)
	}
	return int64(n), nil
}

func parseValueSize(typed string) (int, error) {
	if strings.TrimRight(strings.TrimSpace(typed), " Bb") == "0" {
		return 0, nil
	}
	size, err := cli.ParseSize(typed)
	if err != nil {
		return 0, fmt.Errorf("--value: %w", err)
	}
	if size > entries.MaxValue {
		return 0, fmt.Errorf("--value is %d bytes, and the limit is %d", size, entries.MaxValue)
	}
	return int(size), nil
}
