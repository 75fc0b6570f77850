//go:build targets

package kernel

import (
	"fmt"
	"testing"
	"time"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/measuring/ratio"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
)

// BenchmarkTargetChoice sweeps the shapes, and reports how much longer the method that Mul chooses
// takes than the quickest. It logs each shape where that is a cliff.
func BenchmarkTargetChoice(b *testing.B) {
	for _, kind := range backend.Usable() {
		var regrets []float64
		b.Run("impl="+kind.String(), func(b *testing.B) {
			defer backend.Use(kind)()
			if regrets == nil {
				regrets = sweep()
			}
			sum, worst := 0.0, 0.0
			for _, regret := range regrets {
				sum, worst = sum+regret, max(worst, regret)
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(sum/float64(len(regrets)), "mean-of-best")
			b.ReportMetric(worst, "worst-of-best")
		})
	}
}

func sweep() (regrets []float64) {
	for _, queries := range []int{1, 3, 9, 40, 600} {
		for _, rows := range []int{5, 40, 300, 2500, 20_000} {
			for _, cols := range []int{1, 12, 64, 160, 8 * 40, 8 * 63, 8 * 64, 8 * 100, 8 * 300, 8 * 1000} {
				regrets = append(regrets, regretAt(queries, rows, cols))
			}
		}
	}
	return regrets
}

func regretAt(queries, rows, cols int) float64 {
	dst, a, b := NewMatrix(queries, cols), NewMatrix(queries, rows), NewMatrix(rows, cols)
	rng := backendtest.NewRand(1)
	rng.Fill(a.Data)
	rng.Fill(b.Data)
	run := func(n int) {
		for range n {
			Mul(dst, a, b)
		}
	}
	chosen := chooseMethod(&a, &b)
	defer func() { forcedMethod = nil }()
	var times [methodCount]float64
	best := chosen
	candidates := []method{chosen} // first, so that the others have a time to beat
	for how := range methodCount {
		forWideRows := how == sortedMethod || how == tiledMethod || how == panelMethod
		if how != chosen && how.applies(&b) && (forWideRows || queries*rows*cols <= 1e9) {
			candidates = append(candidates, how)
		}
	}
	for _, how := range candidates {
		forcedMethod = &how
		run(1)
		n := ratio.Calibrate(run, 500*time.Microsecond)
		times[how] = time.Hour.Seconds()
		for range 3 {
			start := time.Now()
			run(n)
			times[how] = min(times[how], time.Since(start).Seconds()/float64(n))
		}
		if times[how] < times[best] {
			best = how
		}
	}
	regret := times[chosen] / times[best]
	if regret > 1.4 {
		fmt.Printf("%dx%dx%d: %v takes %.0f ns, and %v %.0f\n", queries, rows, cols, chosen, times[chosen]*1e9, best, times[best]*1e9)
	}
	return regret
}
