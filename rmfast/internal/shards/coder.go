package shards

import (
	"slices"

	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/overlap"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A Coder works on systematic shards. It holds working memory, so each goroutine needs its own.
type Coder struct {
	code   *Code
	layout *plans

	temps    scratch.Buffer[byte]
	overlaps overlap.Finder
	missing  []int // the shards that are missing, in ascending order
	wanted   []int // those of them that ReconstructSome or Sources is asked for
	recovery recovery
	mender   mender
	lists    []int // unused room for the lists that Correct returns
}

// Init makes s a coder for c.
func (s *Coder) Init(c *Code) {
	s.code, s.layout = c, c.systematicLayout()
	s.missing = make([]int, 0, c.N())
	s.mender.changed = make([]byte, c.N())
}

// Encode fills shards[K:] from shards[:K]. All must have the same length, which is not zero.
func (s *Coder) Encode(shards [][]byte) error {
	size, missing, err := s.survey(shards)
	if err != nil {
		return err
	}
	c := s.code
	if missing > 0 {
		return c.Errorf("cannot encode while %d of the shards are empty: all %d, including the parity shards, need the same nonzero length", missing, c.N())
	}
	data, parity := shards[:c.K], shards[c.K:]
	if i, other, found := s.overlaps.Find(parity, data, size); found {
		return c.overlappingShardsError(c.K+i, (c.K+other)%c.N())
	}
	var t tile
	t.banks[inputs].list = data
	t.banks[outputs].list = parity
	t.bypass = worthBypassing(c.N(), size) && areAligned(parity)
	s.encode(&t, size)
	return nil
}

func (s *Coder) encode(t *tile, size int) {
	c := s.code
	if c.K == c.N() {
		return // there is no parity
	}
	for range t.each(size, c.TileBytes()) {
		c.findParity(t, &s.temps)
	}
}

// Reconstruct fills in those of shards[:count] that are missing.
func (s *Coder) Reconstruct(shards [][]byte, count int) error {
	size, missing, err := s.survey(shards)
	if err != nil || missing == 0 {
		return err
	}
	wanted := s.missing
	for len(wanted) > 0 && wanted[len(wanted)-1] >= count {
		wanted = wanted[:len(wanted)-1]
	}
	return s.rebuild(shards, size, &loss{missing: s.missing, wanted: wanted})
}

func (s *Coder) rebuild(shards [][]byte, size int, l *loss) error {
	if !s.recovery.prepare(s.code, s.layout, l) {
		return rm.ErrUncorrectable
	}
	useCapacity(shards, l.wanted, size)
	if err := s.checkRebuiltApart(shards, l.wanted, size); err != nil {
		s.leaveMissing(shards)
		return err
	}
	aligned := allocateRest(shards, l.wanted, size)

	var t tile
	t.banks[inputs].list = shards
	t.banks[outputs].list = shards
	t.bypass = aligned && worthBypassing(s.recovery.touched, size)
	for range t.each(size, s.recovery.tileBytes()) {
		s.recovery.run(&t)
	}
	return nil
}

// survey notes which shards are missing, and returns the length of the others. Its loop has no
// branch, which would be mispredicted whenever the loss changes.
func (s *Coder) survey(shards [][]byte) (size, missing int, err error) {
	list := s.missing[:len(shards)]
	var total uint64
	for i, shard := range shards {
		list[missing] = i
		missing += oneIf(len(shard) == 0)
		size |= len(shard)
		total += uint64(len(shard))
	}
	s.missing = list[:missing]
	if total != uint64(size)*uint64(len(shards)-missing) { // no length exceeds size, so some falls short of it
		return 0, 0, s.code.unequalLengthsError(shards)
	}
	return size, missing, nil
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// unequalLengthsError names the first shard whose length differs from those before it.
func (c *Code) unequalLengthsError(shards [][]byte) error {
	size := len(shards[slices.IndexFunc(shards, func(shard []byte) bool { return len(shard) > 0 })])
	i := slices.IndexFunc(shards, func(shard []byte) bool { return len(shard) > 0 && len(shard) != size })
	return c.Errorf("needs equal lengths, but shard %d has %d bytes, and those before it %d", i, len(shards[i]), size)
}

// useCapacity gives their length to those of the wanted shards that have the capacity.
func useCapacity(shards [][]byte, wanted []int, size int) {
	for _, i := range wanted {
		if cap(shards[i]) >= size {
			shards[i] = shards[i][:size]
		}
	}
}

// allocateRest allocates the wanted shards that are still empty. It reports whether all the wanted ones start on cache lines.
func allocateRest(shards [][]byte, wanted []int, size int) (aligned bool) {
	var addresses uintptr
	for _, i := range wanted {
		if len(shards[i]) == 0 {
			shards[i] = make([]byte, size)
		}
		addresses |= overlap.Address(shards[i])
	}
	return addresses%scratch.Line == 0
}

// leaveMissing makes the missing shards empty again after a failure.
func (s *Coder) leaveMissing(shards [][]byte) {
	for _, i := range s.missing {
		shards[i] = shards[i][:0]
	}
}

// checkRebuiltApart returns an error if a shard that will be written overlaps any other.
// Shards that are only read may overlap, as they do when one slice of zeros pads the data.
func (s *Coder) checkRebuiltApart(shards [][]byte, wanted []int, size int) error {
	if len(wanted) > 1 { // with several to write, first try the faster check that no shards overlap
		if _, _, found := s.overlaps.Find(shards, nil, size); !found {
			return nil
		}
	}
	for _, i := range wanted {
		if len(shards[i]) == 0 || countNear(shards, shards[i]) == 1 {
			continue
		}
		for j, other := range shards {
			if j != i && overlap.Any(shards[i], other) {
				return s.code.overlappingShardsError(i, j)
			}
		}
	}
	return nil
}

// countNear counts the shards that start less than one's length before or after it. Only those can overlap it.
func countNear(shards [][]byte, one []byte) (count int) {
	earliest, span := overlap.Address(one)-uintptr(len(one)-1), 2*uintptr(len(one))-1
	for _, other := range shards {
		count += oneIf(overlap.Address(other)-earliest < span)
	}
	return count
}

func (c *Code) overlappingShardsError(written, other int) error {
	return c.Errorf("cannot write shard %d, which overlaps shard %d: give each its own memory", written, other)
}

// Correct fills in the missing shards, corrects the others in place, and lists those that it changed.
func (s *Coder) Correct(shards [][]byte) (corrupt []int, err error) {
	size, missing, err := s.survey(shards)
	if err != nil {
		return nil, err
	}
	c := s.code
	if missing >= c.D() {
		return nil, rm.ErrUncorrectable
	}
	useCapacity(shards, s.missing, size)
	if i, other, found := s.overlaps.Find(shards, nil, size); found {
		s.leaveMissing(shards)
		return nil, c.overlappingShardsError(i, other)
	}
	allocateRest(shards, s.missing, size)
	m := s.mend(&mendJob{received: rows{list: shards}, size: size, missing: s.missing})
	if m.failed {
		s.leaveMissing(shards)
		err = rm.ErrUncorrectable
	}
	return s.listOf(m.changed), err
}

// listOf returns the indexes of the flags that are 1. Lists are cut from a larger block, so that few calls allocate.
func (s *Coder) listOf(flags []byte) []int {
	const blockInts = 4096
	if cap(s.lists) < len(flags) {
		s.lists = make([]int, 0, max(blockInts, 2*len(flags)))
	}
	list := s.lists
	for i, flag := range flags {
		if flag == 1 {
			list = append(list, i)
		}
	}
	if len(list) == 0 {
		return nil
	}
	s.lists = list[len(list):]
	return list[:len(list):len(list)]
}
