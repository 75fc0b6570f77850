package rmfast

import (
	"bytes"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

// A lossTrial has one codeword, both as the shards of EncodeShards and in the systematic order.
type lossTrial struct {
	code                   *Code
	coder                  *ShardCoder
	data, byPoint, byShard [][]byte
	points                 []int // by shard
	rng                    backendtest.Rand
}

func newLossTrial(t *testing.T, r, m, size int) *lossTrial {
	c := mustNew(t, r, m)
	l := &lossTrial{code: c, coder: c.NewShardCoder(), points: naive.Monomials(m, 0, m), rng: backendtest.NewRand(uint64(17*m + r))}
	l.data, l.byPoint = randomShards(t, c, size, l.rng)
	for _, point := range l.points {
		l.byShard = append(l.byShard, l.byPoint[point])
	}
	return l
}

// without returns the shards in both orders, with those at the given points missing.
func (l *lossTrial) without(lost []int) (byPoint, byShard [][]byte) {
	byPoint = slices.Clone(l.byPoint)
	for _, point := range lost {
		byPoint[point] = nil
	}
	for _, point := range l.points {
		byShard = append(byShard, byPoint[point])
	}
	return byPoint, byShard
}

// determines reports, by the reference, whether the other points determine the lost ones. Either the
// generator has full rank on the others, or the checks have on the lost. It takes the smaller matrix.
func (l *lossTrial) determines(lost []int) bool {
	c := l.code
	monomials, points, want := l.points[:c.N()-c.K()], lost, len(lost)
	if c.K() < len(lost) {
		monomials, points, want = l.points[:c.K()], nil, c.K()
		for point, isLost := range flagsOf(c.N(), lost) {
			if !isLost {
				points = append(points, point)
			}
		}
	}
	values := naive.Zeros(len(points), len(monomials))
	for i, point := range points {
		for j, x := range monomials {
			if point&x == x {
				values[i][j] = 1
			}
		}
	}
	_, pivots := naive.Echelon(values, len(monomials))
	return len(pivots) == want
}

// flat returns the D points of a random word of the lowest weight. The rest cannot tell that word from zero.
func (l *lossTrial) flat() []int {
	flat := []int{l.rng.IntN(l.code.N())}
	for len(flat) < l.code.D() {
		if other := l.rng.IntN(l.code.N()); !slices.Contains(flat, other) {
			for _, point := range flat {
				flat = append(flat, point^flat[0]^other)
			}
		}
	}
	return flat
}

// fillUp adds random points to the lost ones, until there are so many.
func (l *lossTrial) fillUp(lost []int, count int) []int {
	isLost := flagsOf(l.code.N(), lost)
	for _, point := range l.rng.Perm(l.code.N()) {
		if len(lost) < count && !isLost[point] {
			lost = append(lost, point)
		}
	}
	return lost
}

// check runs each call that must succeed if the loss is recoverable, and must otherwise fail.
func (l *lossTrial) check(t *testing.T, lost []int, recoverable bool) {
	t.Helper()
	c := l.code
	expect := func(call string, err error, got, want, before [][]byte) {
		t.Helper()
		if recoverable {
			expectShards(t, fmt.Sprintf("%s with %d lost", call, len(lost)), err, got, want)
		} else if !errors.Is(err, ErrUncorrectable) || !slices.EqualFunc(got, before, bytes.Equal) {
			t.Fatalf("%s with %d lost gave %v, or changed the shards", call, len(lost), err)
		}
	}
	byPoint, left := l.without(lost)
	shards := slices.Clone(left)
	expect("Reconstruct", l.coder.Reconstruct(shards), shards, l.byShard, left)
	shards = slices.Clone(left)
	expect("ReconstructData", l.coder.ReconstructData(shards), shards, slices.Concat(l.byShard[:c.K()], left[c.K():]), left)
	data := randomSlices(c.K(), len(l.data[0]), l.rng)
	_, err := c.DecodeShards(data, byPoint)
	expect("DecodeShards", err, data, l.data, data)
}

// The losses reach the generator, all the checks and a choice of checks, each with few sums and with many.
func TestLongCodesRecoverWheneverDetermined(t *testing.T) {
	outcomes := map[bool]int{}
	for _, c := range []struct {
		r, m   int
		losses []int
	}{
		{8, 11, []int{20, 33, 60, 66, 67}},
		{2, 11, []int{1970, 1980, 1981}},
		{3, 11, []int{1805, 1816}},
		{7, 11, []int{100, 225, 232}},
		{9, 12, []int{38, 78}},
		{1, 14, []int{16366, 16369}},
		{11, 14, []int{50, 105}},
	} {
		if c.m > longest(14) && c.r != 8 {
			continue
		}
		t.Run(fmt.Sprintf("RM(%d,%d)", c.r, c.m), func(t *testing.T) {
			size := 9
			if c.m == 11 {
				size = 520 // more than a product takes at once
			}
			l := newLossTrial(t, c.r, c.m, size)
			for _, count := range c.losses {
				for _, lost := range [][]int{l.fillUp(nil, count), l.fillUp(l.flat(), count)} {
					determined := l.determines(lost)
					outcomes[determined]++
					backendtest.Each(t, func(t *testing.T) { l.check(t, lost, determined) })
				}
			}
		})
	}
	if outcomes[true] == 0 || outcomes[false] == 0 {
		t.Errorf("the cases are lopsided: %v", outcomes)
	}
}

// The reference would take minutes here. But the parity alone can always be lost, and a flat never.
func TestLargestEliminations(t *testing.T) {
	skipLongCodesIfShort(t)
	for _, r := range []int{6, 7} {
		l := newLossTrial(t, r, 14, 9)
		var lost []int
		for _, point := range l.points[l.code.K():] {
			lost = append(lost, point^0x2b5d) // the code is the same from any origin
		}
		l.check(t, lost, true)
		l.check(t, l.fillUp(l.flat(), 1000), false)
	}
}

func TestLongestCodeThatRecovers(t *testing.T) {
	skipLongCodesIfShort(t)
	for _, m := range []int{14, 15} {
		l := newLossTrial(t, m-3, m, 135)
		lost := l.fillUp(nil, 60)
		if !l.determines(lost) {
			t.Fatal("the loss is a bad example")
		}
		l.check(t, lost, m == 14)
	}
}

func TestLongCodesNoticeInconsistency(t *testing.T) {
	for _, c := range [][3]int{{8, 11, 20}, {7, 11, 150}, {3, 11, 1790}} {
		l := newLossTrial(t, c[0], c[1], 520)
		points := l.fillUp(nil, c[2]+1)
		if !l.determines(points) {
			t.Fatal("the loss is a bad example")
		}
		shards, _ := l.without(points[1:])
		shards[points[0]][519] ^= 4
		backendtest.Each(t, func(t *testing.T) {
			if _, err := l.code.DecodeShards(l.data, shards); !errors.Is(err, ErrUncorrectable) {
				t.Errorf("%v gave %v", c, err)
			}
		})
	}
}

// The shards of a lost flat are not determined, but the other lost ones are.
func TestLongCodesRepairWhatIsDetermined(t *testing.T) {
	for _, c := range [][3]int{{8, 11, 30}, {8, 11, 50}, {7, 11, 100}, {5, 11, 600}} {
		l := newLossTrial(t, c[0], c[1], 40)
		lost, d := l.fillUp(l.flat(), c[2]), l.code.D()
		if !l.determines(lost[1:]) {
			t.Fatal("the loss is a bad example")
		}
		var missing []int
		for _, point := range lost {
			missing = append(missing, slices.Index(l.points, point))
		}
		kept := l.fillUp(slices.Clone(missing), l.code.N())[len(missing):]
		available := flagsOf(l.code.N(), kept)
		backendtest.Each(t, func(t *testing.T) {
			checkRepair(t, l.coder, l.byShard, kept, missing[d:])
			checkRepair(t, l.coder, l.byShard, checkSources(t, l.coder, l.byShard, missing[d], available), missing[d:d+1])
			if checkSources(t, l.coder, l.byShard, missing[0], available) != nil {
				t.Errorf("%v: a shard of the flat has sources", c)
			}
		})
	}
}

// A product must not outlive its loss, whichever kind of plan comes next.
func TestPlansAfterAProduct(t *testing.T) {
	l := newLossTrial(t, 4, 8, 70)
	for _, count := range []int{70, 1, 70, 5, 80, 70, 94, 60} {
		lost := l.fillUp(nil, count)
		l.check(t, lost, l.determines(lost))
	}
}

func TestEliminationAllocatesNothing(t *testing.T) {
	for _, c := range [][3]int{{1, 5, 22}, {4, 8, 80}, {8, 11, 30}, {3, 11, 1790}} {
		l := newLossTrial(t, c[0], c[1], 70)
		shards, byPoint := cloneAll(l.byShard), slices.Clone(l.byPoint)
		losses := [][]int{l.fillUp(nil, c[2]), l.fillUp(nil, c[2])}
		backendtest.NoAllocs(t, fmt.Sprint("elimination for ", c), func() {
			for _, lost := range losses {
				copy(byPoint, l.byPoint)
				for _, i := range lost {
					shards[i], byPoint[l.points[i]] = shards[i][:0], nil
				}
				_, err := l.code.DecodeShards(l.data, byPoint)
				if err := errors.Join(err, l.coder.Reconstruct(shards)); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

// All the checks of this code would take 13 MiB, and a slot for each term of the sums about 50 MiB.
func TestEliminationTakesMemoryByTheLoss(t *testing.T) {
	skipLongCodesIfShort(t)
	backendtest.NeedsPools(t)
	l := newLossTrial(t, 7, 14, 8)
	_, shards := l.without(l.fillUp(nil, 800))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err := l.coder.Reconstruct(shards)
	runtime.ReadMemStats(&after)
	expectShards(t, "Reconstruct", err, shards, l.byShard)
	if taken := after.TotalAlloc - before.TotalAlloc; taken > 8<<20 {
		t.Errorf("it took %d bytes", taken)
	}
}
