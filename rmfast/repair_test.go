package rmfast

import (
	"bytes"
	"crypto/subtle"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

func flagsOf(n int, set []int) []bool {
	flags := make([]bool, n)
	for _, i := range set {
		flags[i] = true
	}
	return flags
}

// checkSources returns the sources of a shard once it has checked them, or nil if none are found.
func checkSources(t *testing.T, s *ShardCoder, all [][]byte, lost int, available []bool) []int {
	t.Helper()
	sources, err := s.Sources([]int{1 << 20}, lost, available)
	if sources[0] != 1<<20 || err != nil && (!errors.Is(err, ErrUncorrectable) || len(sources) > 1) {
		t.Fatalf("got %v, %v", sources, err)
	}
	if err != nil {
		return nil
	}
	sources = sources[1:]
	sum := bytes.Clone(all[lost])
	for i, source := range sources {
		if !available[source] || source == lost || i > 0 && source <= sources[i-1] {
			t.Fatalf("source %d of shard %d is unavailable or out of order", source, lost)
		}
		subtle.XORBytes(sum, sum, all[source])
	}
	if slices.Max(sum) != 0 {
		t.Fatalf("the sources of shard %d do not sum to it", lost)
	}
	return sources
}

// checkRepair gives ReconstructSome only the fetched shards.
func checkRepair(t *testing.T, s *ShardCoder, all [][]byte, fetched, wanted []int) {
	t.Helper()
	shards, want := make([][]byte, len(all)), make([][]byte, len(all))
	for _, i := range fetched {
		shards[i], want[i] = all[i], all[i]
	}
	for _, i := range wanted {
		want[i] = all[i]
	}
	if err := s.ReconstructSome(shards, flagsOf(len(all), wanted)); err != nil || !reflect.DeepEqual(shards, want) {
		t.Fatalf("repairing %v from %d shards gave wrong shards, or %v", wanted, len(fetched), err)
	}
}

func TestSourcesSufficeForRepair(t *testing.T) {
	foundPastD := map[bool]int{} // by whether the code is too long for elimination
	eachCode(t, 1, longest(16), func(t *testing.T, c *Code, rng backendtest.Rand) {
		n, r := c.N(), c.rm.R
		if r == c.rm.M || c.rm.M > 12 && r%5 != 0 && r < c.rm.M-2 {
			return
		}
		all := encodedShards(t, c, 8, rng)
		planner, repairer := c.NewShardCoder(), c.NewShardCoder()
		for range max(512/n, 1) {
			for _, down := range []int{1, c.D() - 1, c.D(), min(2*c.D(), n), 1 + rng.IntN(n), n - n/8} {
				order := rng.Perm(n)
				available := flagsOf(n, order[down:])
				var wanted, fetched []int
				for _, lost := range order[:min(down, 3)] {
					sources := checkSources(t, planner, all, lost, available)
					if down < c.D() && len(sources) != 2<<r-1 {
						t.Fatalf("with %d unavailable, shard %d has %d sources", down, lost, len(sources))
					}
					if sources != nil {
						checkRepair(t, repairer, all, sources, []int{lost})
						wanted, fetched = append(wanted, lost), append(fetched, sources...)
					}
				}
				if down >= c.D() {
					foundPastD[c.rm.M > 14] += len(wanted)
				}
				checkRepair(t, planner, all, fetched, wanted)
				checkRepair(t, repairer, all, append(fetched, order[down:][:(n-down)/2]...), wanted)
			}
		}
	})
	if foundPastD[false] == 0 || foundPastD[true] == 0 && longest(16) > 14 {
		t.Errorf("the cases are lopsided: %v", foundPastD)
	}
}

// The smallest directions lead nowhere here, so the search must turn back. Elimination would give a longer sum.
func TestSourcesFindAHiddenFlat(t *testing.T) {
	c, rng := mustNew(t, 3, 12), backendtest.NewRand(1)
	all, s := encodedShards(t, c, 8, rng), c.NewShardCoder()
	for range 20 {
		order := rng.Perm(c.N())
		lost, decoys := order[0], order[1:400]
		flat := checkSources(t, s, all, lost, flagsOf(c.N(), order[c.N()/4:]))
		if len(checkSources(t, s, all, lost, flagsOf(c.N(), slices.Concat(flat, decoys)))) != 15 {
			t.Fatalf("no flat for shard %d among %v and others", lost, flat)
		}
	}
}

// Half of the shards hold a great many small flats, but none of this size. An unlimited search would take years.
func TestSourcesGiveUp(t *testing.T) {
	c, rng := mustNew(t, 9, 15), backendtest.NewRand(1)
	order := rng.Perm(c.N())
	if _, err := c.NewShardCoder().Sources(nil, order[0], flagsOf(c.N(), order[c.N()/4:])); !errors.Is(err, ErrUncorrectable) {
		t.Errorf("got %v", err)
	}
}

func TestRepairWheneverDetermined(t *testing.T) {
	outcomes := map[bool]int{}
	eachCode(t, 0, 7, func(t *testing.T, c *Code, rng backendtest.Rand) {
		byPoint, points := naive.Transpose(naive.NewCode(c.rm.R, c.rm.M).Generator, c.N()), naive.Monomials(c.rm.M, 0, c.rm.M)
		all, s := encodedShards(t, c, 40, rng), c.NewShardCoder()
		for range 20 {
			order := rng.Perm(c.N())
			lost, kept := order[0], order[1:][:min(max(c.K()+2-rng.IntN(6), 0), c.N()-1)]
			var columns [][]byte
			for _, i := range kept {
				columns = append(columns, byPoint[points[i]])
			}
			determined := rank(append(columns, byPoint[points[lost]])) == rank(columns)
			outcomes[determined]++
			if found := checkSources(t, s, all, lost, flagsOf(c.N(), kept)) != nil; found != determined {
				t.Fatalf("shard %d from %v: found is %t", lost, kept, found)
			}
			if determined {
				checkRepair(t, s, all, kept, []int{lost})
				continue
			}
			shards := make([][]byte, c.N())
			for _, i := range kept {
				shards[i] = all[i]
			}
			before := cloneAll(shards)
			if err := s.ReconstructSome(shards, flagsOf(c.N(), order[:1])); !errors.Is(err, ErrUncorrectable) || !reflect.DeepEqual(shards, before) {
				t.Fatalf("shard %d from %v gave %v, or changed them", lost, kept, err)
			}
		}
	})
	if outcomes[true] == 0 || outcomes[false] == 0 {
		t.Errorf("the cases are lopsided: %v", outcomes)
	}
}

// One coder keeps one plan, which no other call may mistake for its own.
func TestPlansOfDifferentCalls(t *testing.T) {
	skipLongCodesIfShort(t)
	c, rng := mustNew(t, 12, 15), backendtest.NewRand(1)
	all, s := encodedShards(t, c, 8, rng), c.NewShardCoder()
	everything := rng.Perm(c.N())
	for _, lost := range everything[:4] {
		shards := cloneAll(all)
		shards[lost] = nil
		expectShards(t, "Reconstruct", s.Reconstruct(shards), shards, all)
		checkSources(t, s, all, everything[9], flagsOf(c.N(), everything)) // its own entry does not count
	}
	for _, wanted := range [][]int{{0}, {1}, {0, 1, 2}} {
		checkRepair(t, s, all, slices.Sorted(slices.Values(everything))[3:], wanted)
		checkRepair(t, s, all, slices.Sorted(slices.Values(everything))[1:], []int{0})
		checkRepair(t, s, all, slices.Sorted(slices.Values(everything))[3:], wanted)
	}

	lost := everything[:c.D()]
	checkRepair(t, s, all, everything[c.D():], lost)
	shards := cloneAll(all)
	lose(shards, lost, rng)
	if err := s.Reconstruct(shards); !errors.Is(err, ErrUncorrectable) {
		t.Errorf("Reconstruct with D missing gave %v", err)
	}
}

// Several sums over few shards have a second form of their plan, which Sources must replace too.
func TestSourcesReplaceTheWholePlan(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		c, rng := mustNew(t, 1, 4), backendtest.NewRand(1)
		all, s := encodedShards(t, c, 64, rng), c.NewShardCoder()
		shards, kept := cloneAll(all), []int{0, 1, 2}
		lose(shards, []int{8, 9}, rng)
		expectShards(t, "Reconstruct", s.Reconstruct(shards), shards, all)
		checkRepair(t, s, all, checkSources(t, s, all, 5, flagsOf(c.N(), kept)), []int{5})
	})
}

func TestGuardedRepair(t *testing.T) {
	eachGuarded(t, 0, [][2]int{{0, 3}, {1, 4}, {4, 7}}, func(t *testing.T, c *Code, edge backendtest.Edge, rng backendtest.Rand) {
		if c.D() < 4 {
			return
		}
		s, order := c.NewShardCoder(), rng.Perm(c.N())
		for _, size := range []int{1, 12, 33, 100, 300} {
			want := encodedShards(t, c, size, rng)
			shards := allAgainst(t, edge, want)
			for _, i := range order[:3] {
				shards[i] = rng.Fill(shards[i])[:0]
			}
			want[order[0]] = nil
			err := s.ReconstructSome(shards, flagsOf(c.N(), order[1:]))
			expectShards(t, "ReconstructSome", err, shards, want)
		}
	})
}

func TestRepairArguments(t *testing.T) {
	s := mustNew(t, 0, 2).NewShardCoder()
	a, all := make([]byte, 4), []bool{true, true, true, true}
	sources := func(lost int, available []bool) error { _, err := s.Sources(nil, lost, available); return err }
	overlapping := [][]byte{a, nil, a[:0], nil}
	for want, err := range map[string]error{
		"shard -1 cannot":                     sources(-1, all),
		"shard 4 cannot":                      sources(4, all),
		"in available, one for each shard":    sources(0, all[1:]),
		"in wanted, one for each shard":       s.ReconstructSome(make([][]byte, 4), append(all, true)),
		"needs 4 shards":                      s.ReconstructSome(nil, all),
		"shard 3 has 3 bytes":                 s.ReconstructSome([][]byte{nil, a, a, a[1:]}, all),
		"write shard 2, which overlaps shard": s.ReconstructSome(overlapping, all),
		"too many":                            s.ReconstructSome(make([][]byte, 4), all),
	} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if overlapping[1] != nil || len(overlapping[2]) > 0 {
		t.Errorf("an error left %v", overlapping)
	}
	if err := s.ReconstructSome(make([][]byte, 4), make([]bool, 4)); err != nil {
		t.Errorf("wanting nothing gave %v", err)
	}
}

func TestRebuiltShardMayTouchButNotOverlap(t *testing.T) {
	s, memory := mustNew(t, 0, 1).NewShardCoder(), make([]byte, 24)
	for start := range 17 {
		err := s.Reconstruct([][]byte{memory[8:16], memory[start:start]})
		if overlaps := start > 0 && start < 16; overlaps != (err != nil) {
			t.Errorf("a shard at %d gave %v", start, err)
		}
	}
}

func TestRepairAllocatesNothing(t *testing.T) {
	for _, rm := range [][2]int{{1, 4}, {3, 7}, {2, 11}} {
		c, rng := mustNew(t, rm[0], rm[1]), backendtest.NewRand(1)
		s, shards := c.NewShardCoder(), encodedShards(t, c, 100, rng)
		available, wanted := flagsOf(c.N(), rng.Perm(c.N())[:c.N()*7/8]), make([]bool, c.N())
		sources, lost := make([]int, 0, c.N()), 0
		repair := func() {
			lost = (lost + 1) % 16
			sources, _ = s.Sources(sources[:0], lost, available)
			for i := range shards {
				shards[i], wanted[i] = shards[i][:0], i == lost
			}
			for _, i := range sources {
				shards[i] = shards[i][:100]
			}
			if err := s.ReconstructSome(shards, wanted); err != nil {
				t.Fatal(err)
			}
		}
		backendtest.NoAllocs(t, "local repair", repair)
	}
}
