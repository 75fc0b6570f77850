package list

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A finding is a problem with the text, as a warning or as an error, and what to do about it.
type finding struct {
	problem   string
	fix       TableOptions // the flags to add; zero if no flag helps
	otherwise string       // advice in words
}

func (f *finding) Error() string {
	var advice []string
	if flags := f.fix.flags(); flags != "" {
		advice = append(advice, "give "+flags)
	}
	if f.otherwise != "" {
		advice = append(advice, f.otherwise)
	}
	if advice == nil {
		return f.problem
	}
	return f.problem + ": " + strings.Join(advice, ", or ")
}

func (f *finding) hasFix() bool { return f.fix.flags() != "" }

// flags returns the options as they are typed in a shell.
func (o TableOptions) flags() string {
	var all []string
	add := func(given bool, format string, args ...any) {
		if given {
			all = append(all, fmt.Sprintf(format, args...))
		}
	}
	add(o.Hosts, "--hosts")
	add(o.Separator != "", "--separator '%s'", strings.NewReplacer("\t", `\t`, "'", `'\''`).Replace(o.Separator))
	add(o.KeyColumn > 0, "--key-column %d", o.KeyColumn)
	add(o.ValueColumn > 0, "--value-column %d", o.ValueColumn)
	for _, marker := range o.Comments {
		add(true, "--comment '%s'", marker)
	}
	add(o.NoQuotes, "--no-quotes")
	add(o.Skip > 0, "--skip %d", o.Skip)
	add(o.IgnoreCase, "--ignore-case")
	return strings.Join(all, " ")
}

// with returns the options after the flags of fix have been added.
func (o TableOptions) with(fix TableOptions) TableOptions {
	if fix.Hosts {
		return TableOptions{Hosts: true, IgnoreCase: true, Comments: o.Comments, Skip: o.Skip}
	}
	o.Separator = cmp.Or(fix.Separator, o.Separator)
	o.KeyColumn = cmp.Or(fix.KeyColumn, o.KeyColumn)
	o.ValueColumn = cmp.Or(fix.ValueColumn, o.ValueColumn)
	o.Comments = slices.Concat(o.Comments, fix.Comments)
	o.NoQuotes = o.NoQuotes || fix.NoQuotes
	o.Skip = max(o.Skip, fix.Skip)
	o.IgnoreCase = o.IgnoreCase || fix.IgnoreCase
	return o
}

// A head is a copy of the first lines of the text, on which advice is tried before it is given.
type head struct {
	text []byte
	cut  bool // the text has more lines
}

func (h *head) keep(line []byte) {
	const maxBytes = 64 << 10
	h.cut = h.cut || len(h.text)+len(line) >= maxBytes
	if !h.cut {
		h.text = append(h.text, line...)
		h.text = append(h.text, '\n')
	}
}

// findings reads the head with other options, and returns its error or else its warnings.
func (h *head) findings(options TableOptions) []*finding {
	trial := NewTable(options)
	trial.visit = func(_, _ []byte) error { return nil }
	err := trial.read(bytes.NewReader(h.text))
	if f, ok := errors.AsType[*finding](err); ok && !(h.cut && trial.record.open) {
		return []*finding{f}
	}
	return trial.findings()
}

// followUps returns the further flags that the user would be told to add after following the given advice.
// One mistake often hides another: only when the columns are split can the first be seen to hold ranks.
func (t *Table) followUps(given []*finding) []string {
	const maxRounds = 5
	var all []string
	options := t.options
	for range maxRounds {
		before := options.flags()
		for _, f := range given {
			options = options.with(f.fix)
		}
		if options.flags() == before {
			break
		}
		given = slices.DeleteFunc(t.head.findings(options), func(f *finding) bool { return !f.hasFix() })
		for _, f := range given {
			all = append(all, "after that, "+f.Error())
		}
	}
	return all
}

// withCause adds to an error in the text what is likely to be behind it, or what would come next.
func (t *Table) withCause(err error) error {
	f, ok := errors.AsType[*finding](err)
	if !ok {
		return err
	}
	if cause := cmp.Or(t.survey.encoding.nulFinding(), t.otherFormat()); cause != nil {
		return fmt.Errorf("%s; %w", f.problem, cause)
	}
	for _, next := range t.followUps([]*finding{f}) {
		err = fmt.Errorf("%w; %s", err, next)
	}
	return err
}
