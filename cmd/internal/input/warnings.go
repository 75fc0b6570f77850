package input

import (
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/rmpir/rmpir/internal/display/units"
)

// warnings returns what may surprise the user, given the sorted files that a walk of the tree found.
func (t *tree) warnings(files []entry) []string {
	var all []string
	if t.special > 0 {
		all = append(all, fmt.Sprintf("symbolic links and special files left out: %d", t.special))
	}
	for _, pattern := range t.exclude {
		if !t.used[pattern] {
			all = append(all, fmt.Sprintf("--exclude %q matches nothing that would be encoded; a path must be relative to %q", pattern.typed, t.root))
		}
	}

	var hidden, databases, secrets []string // an entry for each file
	for _, file := range files {
		name := file.name
		if isSecretKey(t.pathOf(name), file.size) {
			secrets = append(secrets, name)
		}
		if part := hiddenPart(name); part != "" {
			hidden = append(hidden, part)
		}
		if isPartOfDatabase(t.pathOf(name)) {
			databases = append(databases, databaseOf(name))
		}
	}
	if secrets != nil {
		all = append(all, fmt.Sprintf("the input holds a secret key for signing (%s), which will be public: "+
			"do not publish this database, but encode again with --exclude", examples(secrets)))
	}
	if hidden != nil {
		all = append(all, fmt.Sprintf("%s will be public (%s): --exclude '.*' leaves them out",
			units.Count(len(hidden), "hidden file"), examples(hidden)))
	}
	if databases != nil {
		all = append(all, fmt.Sprintf("the input holds an older database (%s), and %s of it will be public: --exclude leaves it out",
			examples(databases), units.Count(len(databases), "file")))
	}
	return all
}

// hiddenPart returns name up to the end of its first element that starts with a dot, or "".
func hiddenPart(name string) string {
	start := 0
	for element := range strings.SplitSeq(name, "/") {
		end := start + len(element)
		if strings.HasPrefix(element, ".") {
			return name[:end]
		}
		start = end + len("/")
	}
	return ""
}

// databaseOf returns what to exclude for a database's file: its directory, unless that is the input itself.
func databaseOf(name string) string {
	if dir := path.Dir(name); dir != "." {
		return dir
	}
	return name
}

// examples quotes the first few distinct names of a list in which equal ones are adjacent.
func examples(names []string) string {
	const maxShown = 5
	distinct := slices.Compact(slices.Clone(names))
	var quoted []string
	for _, name := range distinct[:min(len(distinct), maxShown)] {
		quoted = append(quoted, strconv.Quote(name))
	}
	text := strings.Join(quoted, ", ")
	if len(distinct) > maxShown {
		text += fmt.Sprintf(" and %d more", len(distinct)-maxShown)
	}
	return text
}
