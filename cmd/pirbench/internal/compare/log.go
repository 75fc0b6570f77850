package compare

import (
	"bytes"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/rmpir/rmpir/internal/files/textfile"
)

// A runLog is the text of a run, and what it says besides its results.
type runLog struct {
	text     []byte // the input with each line trimmed, and the line numbers unchanged
	fromJSON bool   // the input was go test -json, so line numbers do not refer to the file
	named    []mention
	skipped  []mention
}

type mention struct {
	pkg, name string // without "Benchmark"
	line      int
}

// maxLineBytes is below benchfmt's own limit. A longer line is log output and not a result, so it is dropped.
const maxLineBytes = 60 << 10

var (
	failure = regexp.MustCompile(`^(Benchmark\S*\s+)?(panic: |fatal error: |--- FAIL\b|FAIL(\s|$)|exit status [1-9]|signal: \w)`)
	// Like go test, this treats "Benchmarking" as an ordinary word and not as a benchmark's name.
	benchmarkName = regexp.MustCompile(`^(--- SKIP: )?Benchmark([^\s\p{Ll}:]\S*)`)
)

func readLog(text []byte) (*runLog, error) {
	log := new(runLog)
	text, log.fromJSON = unwrapJSON(text)
	number, pkg := 0, ""
	for raw := range bytes.Lines(text) {
		number++
		line := textfile.Trim(string(raw))
		start := line[:min(len(line), 1000)]
		if failure.MatchString(start) {
			return nil, fmt.Errorf("is of a run that failed, so benchmarks may be missing: it has %.100q%s", line, log.place(number))
		}
		if name, ok := strings.CutPrefix(start, "pkg: "); ok {
			pkg = strings.TrimSpace(name)
		}
		if match := benchmarkName.FindStringSubmatch(start); match != nil && match[1] != "" {
			log.skipped = append(log.skipped, mention{pkg, match[2], number})
		} else if match != nil {
			log.named = append(log.named, mention{pkg, match[2], number})
		}
		if len(line) <= maxLineBytes {
			log.text = append(log.text, line...)
		}
		log.text = append(log.text, '\n')
	}
	return log, nil
}

func (log *runLog) place(line int) string {
	if log.fromJSON {
		return ""
	}
	return fmt.Sprint(" on line ", line)
}

// firstWithoutResult returns the first benchmark that the log names but has no result for, or nil. It
// allows for go test -v, which prints each name without the number of cores before the benchmark runs, and
// also prints the names of benchmarks that only contain others.
func (log *runLog) firstWithoutResult(results []*series) *mention {
	accounted := map[mention]bool{}
	account := func(pkg, name string) {
		accounted[mention{pkg: pkg, name: name}] = true
		accounted[mention{pkg: pkg, name: strings.TrimSuffix(name, finalNumber.FindString(name))}] = true
		for i, c := range name {
			if c == '/' {
				accounted[mention{pkg: pkg, name: name[:i]}] = true
			}
		}
	}
	for _, s := range results {
		account(s.pkg, s.name)
		account("", s.name) // the first benchmark is named before its package's "pkg:" line
	}
	for _, skip := range log.skipped {
		account(skip.pkg, skip.name)
	}
	for _, m := range log.named {
		if !accounted[mention{pkg: m.pkg, name: m.name}] {
			return &m
		}
	}
	return nil
}

// unwrapJSON turns the events of go test -json back into text. A result may be split between
// events, with those of other packages in between, so each package's text is kept together.
func unwrapJSON(text []byte) (plain []byte, wasJSON bool) {
	var order []string
	byPackage := map[string]*bytes.Buffer{}
	for line := range bytes.Lines(text) {
		var event struct{ Action, Package, Output string }
		trimmed := textfile.Trim(string(line))
		if !strings.HasPrefix(trimmed, "{") || json.Unmarshal([]byte(trimmed), &event) != nil || event.Action == "" {
			event.Package, event.Output = "", string(line)
		} else {
			wasJSON = true
		}
		if event.Action == "fail" || event.Action == "build-fail" {
			event.Output = "\nFAIL " + event.Package + "\n"
		}
		if byPackage[event.Package] == nil {
			order = append(order, event.Package)
			byPackage[event.Package] = new(bytes.Buffer)
		}
		byPackage[event.Package].WriteString(event.Output)
	}
	if !wasJSON {
		return text, false
	}
	for _, pkg := range order {
		if pkg != "" {
			plain = fmt.Appendf(plain, "pkg: %s\n", pkg)
		}
		plain = append(append(plain, byPackage[pkg].Bytes()...), '\n')
	}
	return plain, true
}
