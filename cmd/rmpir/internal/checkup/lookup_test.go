package checkup

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/rmpir/rmpir/internal/probe"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast"
)

var trials = flag.Int("trials", 200, "lookups for each scheme in TestMissRate")

func eachDatabase(t *testing.T, schemes []pirfast.Params, test func(*testing.T, *fleet)) {
	for _, params := range schemes {
		for _, table := range []bool{true, false} {
			t.Run(fmt.Sprintf("%v,table=%v", params, table), func(t *testing.T) { test(t, newFleet(t, params, table)) })
		}
	}
}

// The bound on misses rests on this: an answer that includes a bad bit never counts as right. It must hold
// for every server and every part of a row, however many other servers are silent.
func TestASelectedBadBitNeverPasses(t *testing.T) {
	schemes, lookups := []pirfast.Params{twoD1, fourD1, fourD2, eightD2, sixteenD2, sixteenD4}, 3
	if testing.Short() {
		schemes = schemes[:3]
	}
	eachDatabase(t, schemes, func(t *testing.T, f *fleet) {
		random := rand.New(rand.NewPCG(1, 2))
		rows, bits := f.shape.Rows, 8*f.shape.Symbol
		for liar := range f.shape.Servers {
			for silent := range min(f.shape.MaxFaults()+3, f.shape.Servers) {
				// A table's row begins with Merkle paths, and the last row ends with padding.
				places := [][2]int{{0, 0}, {rows - 1, bits - 1}, {random.IntN(rows), random.IntN(bits)}}
				place := places[(liar+silent)%len(places)]
				for i, p := range random.Perm(f.shape.Servers - 1) {
					p = (liar + 1 + p) % f.shape.Servers
					if f.set(p, down); i >= silent {
						f.set(p, f.honest(p))
					}
				}
				var count atomic.Int32
				f.set(liar, f.counting(place[0], &count, f.damaged(liar, place[0], place[1])))
				servers := f.lookUps(lookups).servers

				got, selected := servers[liar].findings, int(count.Load())
				ok := got[right] <= lookups-selected
				switch {
				case silent < f.shape.MaxFaults():
					ok = got[right] == lookups-selected && got[wrong] == selected
				case silent == f.shape.MaxFaults():
					ok = got[right] == lookups-selected && got[wrong]+got[suspected] == selected
				}
				if !ok {
					t.Errorf("server %d, %d silent, row and bit %v: selected %d times, findings %v", liar, silent, place, selected, got)
				}
				for p, server := range servers {
					if p != liar && server.findings[wrong] > 0 {
						t.Errorf("server %d was blamed for server %d, with %d silent", p, liar, silent)
					}
				}
			}
		}
	})
}

func TestMissRate(t *testing.T) {
	schemes := []pirfast.Params{twoD1, fourD2, sixteenD4}
	if testing.Short() {
		schemes = schemes[:1]
	}
	eachDatabase(t, schemes, func(t *testing.T, f *fleet) {
		f.set(1, f.damaged(1, f.shape.Rows/2, 5))
		n := float64(*trials)
		missed := float64(f.lookUps(*trials).servers[1].findings[right]) / n
		want := math.Pow(0.5, float64(f.shape.Rounds))
		t.Logf("%d servers, %d rounds: missed in %.4f of %d lookups; expected %.4f", f.shape.Servers, f.shape.Rounds, missed, *trials, want)
		// The masks cannot be seeded, so allow six standard deviations.
		if math.Abs(missed-want) > 6*math.Sqrt(want*(1-want)/n)+5/n {
			t.Errorf("missed in %.4f of the lookups, want %.4f", missed, want)
		}
	})
	if chance := math.Pow(0.5, neededLookups); chance >= 1e-9 {
		t.Errorf("a check misses a bad row with a chance of %g", chance)
	}
}

func TestBlameBeyondTheDistanceIsNotBelieved(t *testing.T) {
	shape := layout.ForRecords(must(schedule.Choose(1, 1, 1, 1, 0)))
	for excluded, want := range map[int]finding{3: wrong, 4: suspected} {
		l := lookup{decoded: true, excluded: []int{0, 1, 2, 4}[:excluded]}
		for range shape.Servers {
			l.replies = append(l.replies, new(probe.Reply))
		}
		if got := l.findings(shape)[0]; got != want {
			t.Errorf("%d servers blamed: finding %v, want %v", excluded, got, want)
		}
	}
}

func TestAFailedDecodingClearsNobody(t *testing.T) {
	shape := layout.ForRecords(must(schedule.Choose(0, 1, 0, 0, 0)))
	l := lookup{replies: []*probe.Reply{{}, {}}}
	if got := l.findings(shape); got[0] != unknown || got[1] != unknown {
		t.Errorf("got %v", got)
	}
}
