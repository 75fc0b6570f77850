package compare

import (
	"math"
	"slices"

	"golang.org/x/perf/benchmath"
)

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// rankTest runs the Mann–Whitney test. It caps the p-value, whose approximation can exceed 1.
func rankTest(old, new []float64) benchmath.Comparison {
	thresholds := &benchmath.Thresholds{CompareAlpha: alpha}
	test := benchmath.AssumeNothing.Compare(benchmath.NewSample(slices.Clone(old), thresholds), benchmath.NewSample(slices.Clone(new), thresholds))
	test.P = min(test.P, 1)
	return test
}

// withoutOutlier sorts the values, and drops the furthest if it is far beyond the spread of the others.
func withoutOutlier(values []float64) []float64 {
	const farSpreads = 5 // in median absolute deviations, which is 3.4 standard deviations
	sorted, middle := slices.Sorted(slices.Values(values)), median(values)
	var distances []float64
	for _, value := range sorted {
		distances = append(distances, math.Abs(value-middle))
	}
	low, high := distances[0], distances[len(sorted)-1]
	switch {
	case len(sorted) < minSamples || max(low, high) <= farSpreads*median(distances):
		return sorted
	case low > high:
		return sorted[1:]
	}
	return sorted[:len(sorted)-1]
}

// With manySamples on each side, two runs are separated by chance less than once in 500 times, even if any
// one sample of each is ignored.
const manySamples = 9

// allBelow reports whether all the values in lower are below all those in higher, except for one outlier
// in each. That is the strongest evidence that so many samples can give.
func allBelow(lower, higher []float64) bool {
	if min(len(lower), len(higher)) >= manySamples {
		lower, higher = slices.Sorted(slices.Values(lower)), slices.Sorted(slices.Values(higher))
		return lower[len(lower)-2] < higher[1]
	}
	return slices.Max(withoutOutlier(lower)) < slices.Min(withoutOutlier(higher))
}
