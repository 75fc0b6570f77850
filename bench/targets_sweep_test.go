//go:build targets

package bench

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/measuring/ratio"
)

// The sweep times rmfast on every code, and lists each place where a call is
// slower than it should be beside a neighbouring call. Its rows are in targets_sweep_rows_test.go.

var sweepM = flag.Int("sweep-m", 16, "sweep the codes with up to so many variables")

// A trial is one thing to time.
type trial struct {
	label string
	run   func(n int)
	units float64 // what its time is divided by, such as its bits
}

// A contest is some trials, each of which should take little longer than any that follows it.
type contest []trial

// A row of the sweep gives the contests for one code, or none if it does not apply.
type sweepRow struct {
	name     string
	ceiling  float64
	contests func(c code) []contest
}

// A finding is the worst ratio in one contest.
type finding struct {
	ratio float64
	text  string
}

func everyCode() (all []code) {
	for m := range *sweepM + 1 {
		for r := range m + 1 {
			all = append(all, code{r, m})
		}
	}
	return all
}

// worst times a contest. Unless the result is well below the ceiling it takes more turns, since noise only adds time.
func (c contest) worst(ceiling float64) (found finding) {
	var runs []func(int)
	for _, t := range c {
		runs = append(runs, t.run)
	}
	times := slices.Repeat([]float64{math.Inf(1)}, len(c))
	for _, turns := range []int{3, 6, 12, 24} {
		for i, seconds := range ratio.Quickest(turns, runs...) {
			times[i] = min(times[i], seconds)
		}
		found = finding{}
		for i, first := range c {
			for j := i + 1; j < len(c); j++ {
				if r := times[i] / first.units / (times[j] / c[j].units); r > found.ratio {
					found = finding{r, fmt.Sprintf("%s takes %.0f ns, and %s %.0f ns", first.label, times[i]*1e9, c[j].label, times[j]*1e9)}
				}
			}
		}
		if found.ratio <= (1+ceiling)/2 {
			break
		}
	}
	return found
}

func (row sweepRow) sweep() (findings []finding) {
	for _, c := range everyCode() {
		for _, contest := range row.contests(c) {
			f := contest.worst(row.ceiling)
			findings = append(findings, finding{f.ratio, fmt.Sprintf("RM(%d,%d): %s", c.r, c.m, f.text)})
		}
	}
	return findings
}

// BenchmarkTargetSweep reports each row's median and worst ratio, and prints every place that is above its ceiling.
func BenchmarkTargetSweep(b *testing.B) {
	for _, row := range sweepRows {
		for _, kind := range backend.Usable() {
			if kind == backend.AVX2GFNI { // for rmfast it is avx2
				continue
			}
			sweep := sync.OnceValue(func() []finding {
				defer backend.Use(kind)()
				findings := row.sweep()
				for _, f := range findings {
					if f.ratio > row.ceiling {
						fmt.Printf("    %s on %v, %.2f times: %s\n", row.name, kind, f.ratio, f.text)
					}
				}
				slices.SortFunc(findings, func(a, b finding) int { return cmp.Compare(a.ratio, b.ratio) })
				return findings
			})
			b.Run(fmt.Sprintf("%s/impl=%v", row.name, kind), func(b *testing.B) {
				findings := sweep()
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(findings[len(findings)/2].ratio, "median-times")
				reportAtMost(b, findings[len(findings)-1].ratio, "worst-times", row.ceiling)
			})
		}
	}
}
