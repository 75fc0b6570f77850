package compare

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

type pair struct {
	name     string
	old, new *series
}

// finalNumber matches the number of cores that Go appends to a name. Go never appends "-1", and no machine
// has 10,000 cores.
var finalNumber = regexp.MustCompile(`-([2-9]|[1-9]\d{1,3})$`)

// coreSuffix returns the "-N" that ends every name in the run, or "". A number that ends only some of the
// names is part of those names.
func (r *Results) coreSuffix() string {
	suffix := finalNumber.FindString(r.series[0].name)
	if slices.ContainsFunc(r.series, func(s *series) bool { return !strings.HasSuffix(s.name, suffix) }) {
		return ""
	}
	return suffix
}

func (r *Results) packages() int {
	seen := map[string]bool{}
	for _, s := range r.series {
		if s.pkg != "" {
			seen[s.pkg] = true
		}
	}
	return len(seen)
}

// match pairs the benchmarks of two runs. A run on one core has no suffix, yet its names may all happen to
// end in the same number. So match tries each run with and without its suffix, and keeps the combination
// that gives the most pairs.
func (r *Report) match(old, new *Results) (pairs []pair) {
	oldCores, newCores := old.coreSuffix(), new.coreSuffix()
	for _, cores := range [][2]string{{oldCores, newCores}, {"", ""}, {oldCores, ""}, {"", newCores}} {
		if found := pairUp(old, new, cores[0], cores[1]); len(found) > len(pairs) {
			pairs = found
		}
	}
	if len(pairs) > 0 && pairs[0].old.name != pairs[0].new.name {
		r.warn("the runs seem to have had different numbers of cores: %s is compared with %s", pairs[0].old.name, pairs[0].new.name)
	}

	paired := map[*series]bool{}
	for _, p := range pairs {
		paired[p.old], paired[p.new] = true, true
	}
	for _, results := range []*Results{old, new} {
		alone := slices.DeleteFunc(slices.Clone(results.series), func(s *series) bool { return paired[s] })
		if len(alone) > 0 {
			r.warn("only %q has %d of the benchmarks, such as %s", results.path, len(alone), alone[0].name)
		}
	}
	return pairs
}

func (r *Report) warn(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// pairUp matches benchmarks by package and name. If either run names no package, it matches by name alone,
// and a name that occurs in two packages is left unpaired.
func pairUp(old, new *Results, oldCores, newCores string) (pairs []pair) {
	byPackage := old.packages() > 0 && new.packages() > 0
	severalPackages := max(old.packages(), new.packages()) > 1
	index := func(results *Results, cores string) (keys []string, byKey map[string][]*series) {
		byKey = map[string][]*series{}
		for _, s := range results.series {
			key := strings.TrimSuffix(s.name, cores)
			if byPackage {
				key = s.pkg + " " + key
			}
			keys = append(keys, key)
			byKey[key] = append(byKey[key], s)
		}
		return keys, byKey
	}
	keys, before := index(old, oldCores)
	_, after := index(new, newCores)
	for _, key := range keys {
		if len(before[key]) != 1 || len(after[key]) != 1 {
			continue
		}
		p := pair{name: strings.TrimSuffix(before[key][0].name, oldCores), old: before[key][0], new: after[key][0]}
		if severalPackages {
			p.name = p.old.fullName()
		}
		pairs = append(pairs, p)
	}
	return pairs
}
