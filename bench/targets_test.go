//go:build targets

package bench

import (
	"testing"

	"github.com/rmpir/rmpir/internal/measuring/ratio"
)

// The benchmarks behind docs/performance.md are too large for the suite, and
// report ratios. "make targets" runs them.
//
// A figure with a target is reported beside it: "of-read" beside "floor-of-read", "ns/op" beside
// "ceiling-ns/op". Missing one fails nothing, since ratios move by about 10% between runs.

// noTarget is the floor or ceiling of a figure that has none.
const noTarget = 0

// reportAtLeast reports a figure and the floor that it should reach.
func reportAtLeast(b *testing.B, figure float64, unit string, floor float64) {
	b.ReportMetric(figure, unit)
	if floor != noTarget {
		b.ReportMetric(floor, "floor-"+unit)
	}
}

// reportAtMost reports a figure and the ceiling that it should stay under.
func reportAtMost(b *testing.B, figure float64, unit string, ceiling float64) {
	b.ReportMetric(figure, unit)
	if ceiling != noTarget {
		b.ReportMetric(ceiling, "ceiling-"+unit)
	}
}

// against runs ours and theirs alternately for b.N turns, and reports how many times as fast ours is.
func against(b *testing.B, unit string, floor float64, ours benchmark, theirs func() workload) {
	var w workload
	b.Run(ours.name, func(b *testing.B) {
		if w.run == nil {
			w = mustReady(b, ours)
		}
		r := ratio.Measure(w.run, theirs().run, b.N)
		b.ReportMetric(r.Ours*1e9, "ns/op")
		reportAtLeast(b, r.Speed, unit, floor)
		if w.bytes > 0 {
			b.ReportMetric(float64(w.bytes)/r.Ours/1e9, "GB/s")
		}
	})
}
