// Package namematch finds a file's name from the way that a person typed it.
package namematch

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// ErrNoMatch means that no name could be meant.
var ErrNoMatch = errors.New("no name matches")

// An Index finds names. It does all its work on the whole list in advance, so that the time that a search
// takes does not tell a server whether a name was present, or how it matched.
type Index struct {
	names    []string
	composed []composedName // in order of text, and then of position
}

// A composedName is a name in NFC.
type composedName struct {
	text     string
	position int // in names
}

// NewIndex takes names that are slash-separated, and in byte order.
func NewIndex(names []string) *Index {
	composed := make([]composedName, len(names))
	for position, name := range names {
		composed[position] = composedName{norm.NFC.String(name), position}
	}
	slices.SortFunc(composed, func(a, b composedName) int {
		return cmp.Or(strings.Compare(a.text, b.text), cmp.Compare(a.position, b.position))
	})
	// norm builds a table on first use. Make it do so now, or one search would take noticeably longer.
	norm.NFC.String("e\u0301")
	return &Index{names: names, composed: composed}
}

// Find returns the position of the name that typed stands for.
//
// The exact name wins. Failing that, typed may have "./", a leading or doubled slash, backslashes
// for slashes, or another Unicode form. If two names could be meant, the error gives both.
func (x *Index) Find(typed string) (int, error) {
	// Try every meaning even for an exact name, so that all searches take the same steps.
	matches := make([]int, 0, 8)
	for _, meaning := range meaningsOf(typed) {
		matches = x.appendMatches(matches, meaning)
	}
	slices.Sort(matches)
	matches = slices.Compact(matches)
	position, isExact := slices.BinarySearch(x.names, typed)

	switch {
	case isExact:
		return position, nil
	case len(matches) == 0:
		return 0, ErrNoMatch
	case len(matches) == 1:
		return matches[0], nil
	}
	// Print the names with ASCII escapes, because two Unicode forms of a name look the same.
	return 0, fmt.Errorf("%q could mean %+q or %+q: give one of them exactly", typed, x.names[matches[0]], x.names[matches[1]])
}

// appendMatches appends the positions of the names whose NFC is text. Two are enough to show an ambiguity.
func (x *Index) appendMatches(matches []int, text string) []int {
	first, _ := slices.BinarySearchFunc(x.composed, text, func(name composedName, text string) int {
		return strings.Compare(name.text, text)
	})
	for _, name := range x.composed[first:min(first+2, len(x.composed))] {
		if name.text == text {
			matches = append(matches, name.position)
		}
	}
	return matches
}

// meaningsOf returns the names, in NFC, that typed could stand for.
// A backslash has two meanings, since a Unix file's name can hold one.
func meaningsOf(typed string) []string {
	composed := norm.NFC.String(typed)
	withSlashes := strings.ReplaceAll(composed, `\`, "/")
	return []string{composed, relative(composed), relative(withSlashes)}
}

func relative(name string) string { return strings.TrimPrefix(path.Clean(name), "/") }
