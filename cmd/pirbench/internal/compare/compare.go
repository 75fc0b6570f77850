// Package compare decides whether one set of benchmark results is worse than another.
package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/perf/benchmath"
)

const (
	// alpha is the significance level.
	alpha = 0.05
	// With fewer samples on both sides, no difference can reach alpha.
	minSamples = 4

	allocations = "allocs/op"
	duration    = "sec/op"
	speed       = "B/s"
)

// A Verdict classifies a change.
type Verdict string

// The verdicts. Only Slower and Allocates fail a comparison.
const (
	Same      Verdict = ""
	Better    Verdict = "better"
	Within    Verdict = "worse, within the threshold"
	Unsure    Verdict = "unsure: needs more samples"
	Slower    Verdict = "SLOWER"
	Allocates Verdict = "NEWLY ALLOCATES"
)

// A Change compares the medians of one benchmark in one unit.
type Change struct {
	Name, Unit string
	Old, New   float64
	Test       benchmath.Comparison
	Verdict    Verdict
}

// A Report is the outcome of a comparison.
type Report struct {
	Changes    []Change
	Warnings   []string
	benchmarks int
	threshold  float64
}

// Compare judges every benchmark that both results have. threshold is in percent.
func Compare(old, new *Results, threshold float64) (*Report, error) {
	r := &Report{threshold: threshold, Warnings: slices.Concat(old.warnings, new.warnings)}
	if old.cpus != nil && new.cpus != nil && (len(old.cpus) > 1 || !slices.Equal(old.cpus, new.cpus)) {
		r.warn("the files come from different CPUs: %q and %q", old.cpus, new.cpus)
	}
	pairs := r.match(old, new)
	r.benchmarks = len(pairs)
	if len(pairs) == 0 {
		return nil, fmt.Errorf("%q and %q have no benchmark in common", old.path, new.path)
	}
	for _, p := range pairs {
		if err := r.compareUnits(p, old, new); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (r *Report) compareUnits(p pair, old, new *Results) error {
	r.warnOfLacking(p.name, p.new, p.old, new.path)
	r.warnOfLacking(p.name, p.old, p.new, old.path)
	shared := slices.DeleteFunc(slices.Clone(p.old.units), func(unit string) bool { return !p.new.has(unit) })
	if len(shared) == 0 {
		return fmt.Errorf("%s has no unit in common between %q and %q", p.name, old.path, new.path)
	}
	for _, unit := range shared {
		how := judging{direction: direction(unit, old, new), exact: isExact(unit, old) || isExact(unit, new)}
		if unit == "B/op" || unit == speed && slices.Contains(shared, duration) { // the speed only restates the time, with less precision
			how.direction = 0
		}
		before, after := p.old.samples[unit], p.new.samples[unit]
		judged := how.direction != 0
		if err := cmp.Or(p.old.checkFinite(unit, old), p.new.checkFinite(unit, new)); err != nil {
			if judged {
				return err
			}
			r.warn("%v", err)
		}
		if judged && !how.exact && min(len(before), len(after)) < minSamples {
			return fmt.Errorf("too few samples: %s has %d in %q and %d in %q, and needs %d in each; use a count of 10",
				p.name, len(before), old.path, len(after), new.path, minSamples)
		}
		if before != nil && after != nil {
			r.Changes = append(r.Changes, r.judge(p.name, unit, how, before, after))
		}
	}
	return nil
}

// warnOfLacking names the units that cannot be compared, because only the other run has them.
func (r *Report) warnOfLacking(name string, s, other *series, path string) {
	for _, unit := range other.units {
		switch {
		case s.has(unit) || unit == "B/op": // it comes and goes with the allocation counts
		case unit == allocations:
			r.warn("%s has no allocation counts in %q: use -benchmem", name, path)
		default:
			r.warn("%s has no %s in %q", name, unit, path)
		}
	}
}

func (s *series) checkFinite(unit string, in *Results) error {
	if line := s.flawed[unit]; line > 0 {
		return fmt.Errorf("%q, line %d: the %s of %s is not a measurement", in.path, line, unit, s.name)
	}
	return nil
}

// A judging says how to judge a unit.
type judging struct {
	direction int
	exact     bool // the unit has no noise, so one sample is enough
}

// slowdown returns the change as a fraction of the old time, whether the unit is a time or a speed. It is
// positive for a change for the worse, even if the values are negative, and infinite if the old time is
// zero.
func (how judging) slowdown(old, new float64) float64 {
	if how.direction > 0 {
		return (old - new) / math.Abs(new)
	}
	return (new - old) / math.Abs(old)
}

func isExact(unit string, results *Results) bool {
	return results.units.GetAssumption(unit) == benchmath.AssumeExact
}

// direction is 1 if higher is better, -1 if lower is, and 0 if that is unknown.
func direction(unit string, old, new *Results) int {
	for _, results := range []*Results{new, old} {
		if better := results.units.GetBetter(unit); better != 0 {
			return better
		}
	}
	switch {
	case strings.HasSuffix(unit, "/s"), strings.HasSuffix(unit, "/sec"):
		return 1
	case strings.HasPrefix(unit, "sec/"):
		return -1
	}
	return 0
}

func (r *Report) judge(name, unit string, how judging, old, new []float64) Change {
	c := Change{Name: name, Unit: unit, Old: median(old), New: median(new), Test: rankTest(old, new)}
	slowdown := how.slowdown(c.Old, c.New)
	// With few samples even a median moves with an outlier, so that alone must not pass the threshold.
	steadySlowdown := how.slowdown(median(withoutOutlier(old)), median(withoutOutlier(new)))
	pastThreshold := 100*steadySlowdown > r.threshold
	// Among many benchmarks some reach alpha by chance, so it is divided among them (Bonferroni's correction).
	significant := how.exact || c.Test.P < alpha/float64(r.benchmarks) || allBelow(old, new) || allBelow(new, old)

	switch {
	case unit == allocations && c.Old == 0 && c.New >= 1:
		c.Verdict = Allocates
	case unit == allocations || how.direction == 0 || math.IsNaN(slowdown):
	case significant && pastThreshold:
		c.Verdict = Slower
	case pastThreshold:
		c.Verdict = Unsure
	case significant && slowdown > 0:
		c.Verdict = Within
	case significant && slowdown < 0:
		c.Verdict = Better
	}
	return c
}

// Err names the regressions, if there are any.
func (r *Report) Err() error {
	var names []string
	for _, c := range r.Changes {
		if c.Verdict == Slower || c.Verdict == Allocates {
			names = append(names, c.Name)
		}
	}
	names = slices.Compact(names)
	if len(names) > 0 {
		return fmt.Errorf("%d of %d benchmarks regressed: %s", len(names), r.benchmarks, strings.Join(names, ", "))
	}
	return nil
}
