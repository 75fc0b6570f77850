// Package ratio times two operations in turn, so that a noisy machine slows both alike.
package ratio

import (
	"math"
	"slices"
	"time"
)

// Calibrate returns how many operations take about as long as target. run must perform n operations.
func Calibrate(run func(n int), target time.Duration) int {
	for n := 1; ; n *= 4 {
		took := seconds(run, n) * float64(n)
		if took >= target.Seconds()/8 || n >= 1<<28 {
			scaled := float64(n) * target.Seconds() / max(took, 1e-9)
			return int(min(max(scaled, 1), 1<<30))
		}
	}
}

func seconds(run func(n int), n int) float64 {
	start := time.Now()
	run(n)
	return time.Since(start).Seconds() / float64(n)
}

// A Result holds medians over the turns.
type Result struct {
	Ours, Theirs float64 // seconds for one operation
	Speed        float64 // Theirs/Ours, taken within each turn
}

const turnTime = 20 * time.Millisecond

// Measure times ours and theirs alternately, for the given number of turns.
func Measure(ours, theirs func(n int), turns int) Result {
	ourCount := Calibrate(ours, turnTime)
	theirCount := Calibrate(theirs, turnTime)
	var ourTimes, theirTimes, speeds []float64
	for turn := range turns {
		theirTimes = append(theirTimes, seconds(theirs, theirCount))
		ourTimes = append(ourTimes, seconds(ours, ourCount))
		speeds = append(speeds, theirTimes[turn]/ourTimes[turn])
	}
	return Result{Ours: median(ourTimes), Theirs: median(theirTimes), Speed: median(speeds)}
}

func median(xs []float64) float64 {
	slices.Sort(xs)
	return xs[len(xs)/2]
}

// Quickest returns the seconds that one operation takes in the quickest of its turns, for each of several.
// The turns alternate, and are so short that some escape the noise. It suits a sweep of many small operations.
func Quickest(turns int, runs ...func(n int)) []float64 {
	const shortTurn = 100 * time.Microsecond
	counts, best := make([]int, len(runs)), make([]float64, len(runs))
	for i, run := range runs {
		run(1) // which may build a plan or a table
		counts[i], best[i] = Calibrate(run, shortTurn), math.Inf(1)
	}
	for range turns {
		for i, run := range runs {
			best[i] = min(best[i], seconds(run, counts[i]))
		}
	}
	return best
}
