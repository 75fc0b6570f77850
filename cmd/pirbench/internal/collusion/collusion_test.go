package collusion

import (
	"math"
	"testing"

	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

func analyse(t *testing.T, set schedule.ParameterSet) *Analysis {
	plan, err := schedule.Chained(set)
	if err != nil {
		t.Fatal(err)
	}
	return New(set, plan.Schedule)
}

// This schedule and its masks, from RM(1,4), span everything. So four servers learn
// something when they form one of the 140 planes.
func TestExactFractions(t *testing.T) {
	fractions := analyse(t, schedule.Fewest(0, 3, 0, 0).Widened(4)).Fractions(2)
	want := []Fraction{{3, 1, true, 560}, {4, 1 - 140.0/1820, true, 1820}, {5, 2688.0 / 4368, true, 4368}, {6, 0, true, 8008}}
	if len(fractions) != len(want) {
		t.Fatalf("got %+v", fractions)
	}
	for i, got := range fractions {
		if w := want[i]; got.Servers != w.Servers || !got.Exact || got.Sets != w.Sets || math.Abs(got.Blind-w.Blind) > 1e-12 {
			t.Errorf("got %+v, want %+v", got, w)
		}
	}
}

// Five of 128 points are affinely independent with probability (124/125)·(120/124).
func TestSampledFractions(t *testing.T) {
	got := analyse(t, schedule.Fewest(0, 3, 0, 0).Widened(7)).Fractions(4)[0]
	if got.Exact || math.Abs(got.Blind-120.0/125) > 0.006 {
		t.Errorf("got %+v", got)
	}
}
