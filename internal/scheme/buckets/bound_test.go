package buckets

import (
	"math"
	"testing"
)

// logFactorials holds log(n!) for every n that the bound needs.
var logFactorials = func() []float64 {
	logs := make([]float64, max(MaxMatched, Hashes*MaxPerHash)+1)
	for n := range logs {
		logs[n], _ = math.Lgamma(float64(n + 1))
	}
	return logs
}()

// logs holds log(n) over the same range.
var logs = func() []float64 {
	logs := make([]float64, len(logFactorials))
	for n := range logs {
		logs[n] = math.Log(float64(n))
	}
	return logs
}()

func logChoose(n, k int) float64 { return logFactorials[n] - logFactorials[k] - logFactorials[n-k] }

// failureBound bounds the chance that the items have no matching. docs/scheme.md derives it, with the
// same names s, p and x.
func failureBound(items, perHash int) float64 {
	const (
		x = 3.6
		// Smaller terms are rounded up to this one, which saves most of the calls to Exp.
		logSmallestTerm = -100
	)
	buckets := Hashes * perHash
	logP := math.Log(1/float64(perHash) + 0x1p-32)
	logX := math.Log(x)
	logSeries := math.Log(math.Exp(x) - 1 - x)
	smallestTerm := math.Exp(logSmallestTerm)

	sum := 0.0
	for s := Hashes + 1; s <= min(items, buckets+1); s++ {
		size := float64(s)
		allInside := Hashes * size * (logs[s-1] + logP - logs[Hashes])
		eachTwice := Hashes*(logFactorials[s]+size*(logP-logX)) + (size-1)*logSeries
		logTerm := logChoose(items, s) + logChoose(buckets, s-1) + min(allInside, eachTwice)
		if logTerm < logSmallestTerm {
			sum += smallestTerm
		} else {
			sum += math.Exp(logTerm)
		}
	}
	return sum
}

// The wanted values come from the formula as it is written, in decimal arithmetic with 40 digits.
func TestBoundAgreesWithLongArithmetic(t *testing.T) {
	for _, c := range []struct {
		items, perHash int
		want           float64
	}{
		{5, 2, 6.67572e-05},
		{8, 2, 0.206163},
		{29, 8, 0.389511},
		{21, 16, 1.19711e-14},
		{300, 96, 3.98875e-21},
		{1000, 296, 2.52405e-26},
	} {
		if got := failureBound(c.items, c.perHash); !(math.Abs(got/c.want-1) < 1e-5) {
			t.Errorf("%d items, %d buckets for each hash: got %g, want %g", c.items, c.perHash, got, c.want)
		}
	}
}

func TestEveryListMatchesWithinTheBound(t *testing.T) {
	worst, worstItems := 0.0, 0
	for items := 0; items <= MaxMatched; items++ {
		// With the same buckets, one more item only raises the bound. So the longest list stands for the others.
		if items < MaxMatched && PerHash(items+1) == PerHash(items) {
			continue
		}
		if testing.Short() && items > 1000 && items < MaxMatched {
			continue
		}
		bound := failureBound(items, PerHash(items))
		if !(bound < 0x1p-46) {
			t.Fatalf("%d items: the bound is 2^%.2f", items, math.Log2(bound))
		}
		if bound > worst {
			worst, worstItems = bound, items
		}
	}
	t.Logf("the bound is at most 2^%.2f, at %d items", math.Log2(worst), worstItems)
	if call := maxQueries * worst; call == 0 || call >= 0x1p-40 {
		t.Errorf("the bound for a call of %d queries is 2^%.2f", maxQueries, math.Log2(call))
	}
}
