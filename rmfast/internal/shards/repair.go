package shards

import (
	"slices"

	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// Local repair rebuilds a shard from a few others, however many of the rest are missing. Sources names
// those few, and ReconstructSome must then succeed with nothing else present. So both plan in the same
// way, and each part of that way still succeeds when shards that it did not use are taken away.

// Sources appends the shards whose sum is shard lost, in ascending order.
func (s *Coder) Sources(dst []int, lost int, available []bool) ([]int, error) {
	s.missing = s.missing[:0]
	for shard, ok := range available {
		if !ok || shard == lost {
			s.missing = append(s.missing, shard)
		}
	}
	s.wanted = append(s.wanted[:0], lost)

	p := &s.recovery
	p.setLoss(s.code, s.layout, &loss{missing: s.missing, wanted: s.wanted, local: true})
	p.ok = p.planLocalRepair()
	p.planMixed()
	if !p.ok {
		return dst, rm.ErrUncorrectable
	}
	first := len(dst)
	for _, point := range p.inUse {
		dst = append(dst, int(s.layout.shardAt[point]))
	}
	slices.Sort(dst[first:])
	return dst, nil
}

// ReconstructSome fills in the missing shards that are wanted.
func (s *Coder) ReconstructSome(shards [][]byte, wanted []bool) error {
	size, _, err := s.survey(shards)
	if err != nil {
		return err
	}
	s.wanted = s.wanted[:0]
	for _, shard := range s.missing {
		if wanted[shard] {
			s.wanted = append(s.wanted, shard)
		}
	}
	if len(s.wanted) == 0 {
		return nil
	}
	return s.rebuild(shards, size, &loss{missing: s.missing, wanted: s.wanted, local: true})
}

func (p *recovery) planLocalRepair() bool {
	p.begin()
	for _, shard := range p.loss.wanted {
		flat := p.search.find(p.state, p.pointOf(shard), p.code.R+1)
		if flat == nil {
			return p.code.M <= maxSolvedM && p.solve()
		}
		p.addFlat(shard, flat)
	}
	return true
}

// A flatSearch looks for a flat through a point whose other points are all present. It chooses one
// direction at a time, depth first, and tries the smallest first. The candidates at each depth are the
// steps that lead to a wholly present parallel of the flat so far, each parallel by its smallest step.
// For m = 3, when the point at step 2 is missing:
//
//	flat so far    candidates
//	{0}            1 3 4 5 6 7    choose 1
//	{0 1}          4 6            since {4 5} and {6 7} are present, and {2 3} is not; choose 4
//	{0 1 4 5}
//
// Taking shards away only shortens these lists. So while the flat that was found stays present, the
// search finds it again, with no more work. With fewer than D missing, it never has to turn back.
type flatSearch struct {
	candidates []int32 // the list for each depth in turn
	lists      []byte  // by step: how many of those lists it is in, which are always the first ones
	flat       []int32
	workLeft   int
}

// searchWork limits the candidates that a search may visit, for each point of the code. A search
// that never turns back visits fewer than 2.
const searchWork = 64

// find returns a flat as steps from the point, of which the first is 0, or nil if it finds none.
func (f *flatSearch) find(state []byte, point, dimension int) []int32 {
	n := len(state)
	f.candidates = slices.Grow(f.candidates[:0], 2*n) // each list is at most half of the one before
	f.lists = slices.Grow(f.lists[:0], n)[:n]
	clear(f.lists)
	for step := 1; step < n; step++ {
		if state[point^step] != absent {
			f.candidates = append(f.candidates, int32(step))
			f.lists[step] = 1
		}
	}
	f.flat = append(f.flat[:0], 0)
	f.workLeft = searchWork * n
	if !f.extend(f.candidates, 1, dimension) {
		return nil
	}
	return f.flat
}

// extend adds so many more directions to the flat, from the candidates in the given list, which counts from 1.
func (f *flatSearch) extend(candidates []int32, list byte, more int) bool {
	if more == 0 {
		return true
	}
	needed := 1<<more - 1
	for i := 0; len(candidates)-i >= needed; i++ {
		direction, later := candidates[i], candidates[i+1:]
		if f.workLeft -= len(later); f.workLeft < 0 {
			return false
		}
		next := candidates[len(candidates):]
		for _, step := range later {
			if partner := step ^ direction; partner > step && f.lists[partner] >= list {
				next = append(next, step)
				f.lists[step]++
			}
		}
		if f.extend(next, list+1, more-1) {
			for _, step := range f.flat {
				f.flat = append(f.flat, step^direction)
			}
			return true
		}
		for _, step := range next {
			f.lists[step]--
		}
	}
	return false
}
