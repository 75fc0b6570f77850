package main

import (
	"fmt"
	"io"
	"regexp"
	"strings"
	"sync"
)

// hashDigits matches the lengths of MD5, SHA-1 and the SHA-2 family, in hexadecimal.
const hashDigits = `(?:[[:xdigit:]]{32}|[[:xdigit:]]{40}|[[:xdigit:]]{56}|[[:xdigit:]]{64}|[[:xdigit:]]{96}|[[:xdigit:]]{128})`

// The two forms of a checksum tool's line. GNU's tools put a backslash first if they escaped the file's name.
var (
	nameAfterHash  = compileOnDemand(`^\\?` + hashDigits + `( .*\S)\s*$`)            // HASH  file, HASH *file
	nameBeforeHash = compileOnDemand(`^(\\?[\w/-]* ?\(.*\) ?= )` + hashDigits + `$`) // SHA1 (file) = HASH
	longHexRun     = compileOnDemand(`[[:xdigit:]]{16,}`)
)

// compileOnDemand spares every command the time of compiling a pattern that few keys need.
func compileOnDemand(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// checksumWarning returns a warning if any keys look like lines from a checksum tool, and otherwise "".
// It sees only the keys, so it says nothing about what was found. It never includes a hash.
func checksumWarning(keys []string) string {
	var example string
	var plain, escaped, tagged int
	for _, key := range keys {
		if !strings.Contains(key, " ") {
			continue // which spares nearly every key the patterns
		}
		var where, name string
		if match := nameAfterHash().FindStringSubmatch(key); match != nil {
			where, name = "ends in", match[1]
			if key[0] == '\\' {
				escaped++
			} else {
				plain++
			}
		} else if match := nameBeforeHash().FindStringSubmatch(key); match != nil {
			where, name = "starts with", match[1]
			tagged++
		}
		if example == "" && name != "" {
			name = longHexRun().ReplaceAllString(name, "...") // a file may be named for its hash
			example = where + " " + quoteStart([]byte(name))
		}
	}

	count := plain + escaped + tagged
	filter := `sed -e 's/.*) *= //' -e 's/^\\//' -e 's/ .*//'`
	switch count {
	case 0:
		return ""
	case plain:
		filter = `cut -d' ' -f1`
	case tagged:
		filter = `sed 's/.*= //'`
	}
	subject := "a key looks like a checksum tool's output, since it"
	if count > 1 {
		subject = fmt.Sprintf("%d keys look like a checksum tool's output, and the first", count)
	}
	return fmt.Sprintf("%s %s: the file's name was looked up as part of the key; to keep only the hash, pipe the tool's output through %s",
		subject, example, filter)
}

// warnOfChecksums must be called after the requests. Before them, the servers could notice its delay.
func warnOfChecksums(w io.Writer, keys []string) {
	if warning := checksumWarning(keys); warning != "" {
		warnOfInput(w, []string{warning})
	}
}
