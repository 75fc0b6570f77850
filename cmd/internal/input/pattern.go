package input

import (
	"fmt"
	"path"
	"path/filepath"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"golang.org/x/text/unicode/norm"
)

// A Pattern picks entries of a directory, much as a line of .gitignore does.
type Pattern struct {
	typed           string
	glob            string // in NFC, with no slash at either end
	wholePath       bool   // if false, the glob matches a path's last element, at any depth
	directoriesOnly bool
}

// ParsePattern reads a glob such as ".git", "*.tmp", "build/" or "docs/**/*.pdf".
func ParsePattern(typed string) (Pattern, error) {
	slashed := norm.NFC.String(filepath.ToSlash(typed))
	p := Pattern{
		typed:           typed,
		glob:            strings.TrimPrefix(path.Clean(slashed), "/"),
		wholePath:       strings.Contains(strings.TrimRight(slashed, "/"), "/"),
		directoriesOnly: strings.HasSuffix(slashed, "/"),
	}
	if p.glob == "" || p.glob == "." {
		return Pattern{}, fmt.Errorf("%q names nothing inside the directory: write it like .git, *.tmp or docs/drafts", typed)
	}
	if !doublestar.ValidatePattern(p.glob) {
		return Pattern{}, fmt.Errorf(`%q is not a glob: close each [ and {, or put \ before one that is part of a name`, typed)
	}
	return p, nil
}

// matches reports whether the pattern matches a slash-separated path within the directory.
func (p Pattern) matches(name string, isDirectory bool) bool {
	if p.directoriesOnly && !isDirectory {
		return false
	}
	if !p.wholePath {
		name = path.Base(name)
	}
	return doublestar.MatchUnvalidated(p.glob, norm.NFC.String(name))
}
