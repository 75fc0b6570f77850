package trial

import (
	"runtime"
	"slices"
	"time"

	"github.com/rmpir/rmpir/internal/measuring/ratio"
)

// batchTime is long enough to measure even with a clock that ticks once a millisecond, as Windows's can.
const batchTime = 20 * time.Millisecond

// timeBatch returns the seconds for one call of op, from as many calls as fill batchTime.
func timeBatch(op func()) float64 {
	start, calls := time.Now(), 0
	for calls == 0 || time.Since(start) < batchTime {
		op()
		calls++
	}
	return time.Since(start).Seconds() / float64(calls)
}

// timeSteady returns the seconds for one call of op in a program that has been running for a
// while. The first touch of new memory costs a fault for each page, which can outweigh the
// work. So op runs once untimed, and each batch reuses the memory of the one before.
func timeSteady(op func(), batches int) float64 {
	run := func(n int) {
		for range n {
			op()
		}
	}
	calls := ratio.Calibrate(run, batchTime)
	var seconds []float64
	for range batches {
		runtime.GC()
		start := time.Now()
		run(calls)
		seconds = append(seconds, max(time.Since(start).Seconds(), 1e-9)/float64(calls))
	}
	slices.Sort(seconds)
	return seconds[(batches-1)/2]
}
