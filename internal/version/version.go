// Package version says which build this is.
package version

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/rmpir/rmpir/internal/backend"
)

// commit is set by the linker where Go cannot stamp it, as in a build from an archive.
var commit string

// Commit returns the revision that was built, or failing that the module's version, or "unknown".
func Commit() string {
	info, ok := debug.ReadBuildInfo()
	if commit != "" || !ok {
		return cmp.Or(commit, "unknown")
	}
	var revision, dirty string
	for _, s := range info.Settings {
		if s.Key == "vcs.revision" {
			revision = s.Value[:min(len(s.Value), 12)]
		} else if s.Key == "vcs.modified" && s.Value == "true" {
			dirty = "-dirty"
		}
	}
	if revision == "" && info.Main.Version != "(devel)" {
		revision = info.Main.Version
	}
	return cmp.Or(revision+dirty, "unknown")
}

// Line is what --version prints.
func Line(command string) string {
	return fmt.Sprintf("%s %s %s %s/%s backend=%s", command, Commit(), runtime.Version(), runtime.GOOS, runtime.GOARCH, backend.Active())
}
