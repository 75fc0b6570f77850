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

// rankTest is the Mann–Whitney test, whose approximations can pass 1.
func rankTest(old, new []float64) benchmath.Comparison {
	thresholds := &benchmath.Thresholds{CompareAlpha: alpha}
	test := benchmath.AssumeNothing.Compare(benchmath.NewSample(slices.Clone(old), thresholds), benchmath.NewSample(slices.Clone(new), thresholds))
	test.P = min(test.P, 1)
	return test
}

// withoutOutlier sorts the values, and drops the furthest if it is far beyond the spread of the others.
func withoutOutlier(values []float64) []float64 {
	const farSpreads = 5 // of the median distance from the median: 3.4 standard deviations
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

// manySamples on both sides are apart by chance under once in 500 times, even if each may set any one aside.
const manySamples = 9

// allBelow reports whether one sample lies wholly below another, but for an outlier in each.
// That is the strongest evidence that their numbers allow.
func allBelow(lower, higher []float64) bool {
	if min(len(lower), len(higher)) >= manySamples {
		lower, higher = slices.Sorted(slices.Values(lower)), slices.Sorted(slices.Values(higher))
		return lower[len(lower)-2] < higher[1]
	}
	return slices.Max(withoutOutlier(lower)) < slices.Min(withoutOutlier(higher))
}
