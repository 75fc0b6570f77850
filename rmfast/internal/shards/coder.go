package shards

import (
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
	missing  []byte // 1 for each shard that is missing
	recovery recovery
	mender   mender
	lists    []int // unused room for the lists that Correct returns
}

// Init makes s a coder for c.
func (s *Coder) Init(c *Code) {
	s.code, s.layout = c, c.systematicLayout()
	s.missing = make([]byte, c.N())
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
	step := c.TileBytes()
	t.banks[temps] = c.parityTempRows(&s.temps, min(step, size))
	for range t.each(size, step, true) {
		c.findParity(t)
	}
}

// Reconstruct fills in those of shards[:wanted] that are missing.
func (s *Coder) Reconstruct(shards [][]byte, wanted int) error {
	size, missing, err := s.survey(shards)
	if err != nil || missing == 0 {
		return err
	}
	if !s.recovery.prepare(s.code, s.layout, s.missing, wanted) {
		return rm.ErrUncorrectable
	}
	aligned := s.makeRoom(shards[:wanted], size)
	if err := s.checkRebuiltApart(shards, wanted, size); err != nil {
		s.leaveMissing(shards)
		return err
	}

	var t tile
	t.banks[inputs].list = shards
	t.banks[outputs].list = shards
	t.bypass = aligned && worthBypassing(s.recovery.touched, size)
	for range t.each(size, s.recovery.tileBytes(), true) {
		s.recovery.run(&t)
	}
	return nil
}

// survey notes which shards are missing, and returns the length of the others.
func (s *Coder) survey(shards [][]byte) (size, missing int, err error) {
	c := s.code
	clear(s.missing)
	for i, shard := range shards {
		switch {
		case len(shard) == 0:
			s.missing[i] = 1
			missing++
		case size == 0:
			size = len(shard)
		case len(shard) != size:
			return 0, 0, c.Errorf("needs equal lengths, but shard %d has %d bytes, and those before it %d", i, len(shard), size)
		}
	}
	return size, missing, nil
}

// makeRoom gives each missing shard its length, and reports whether all of those start on cache lines.
func (s *Coder) makeRoom(shards [][]byte, size int) (aligned bool) {
	var addresses uintptr
	for i, missing := range s.missing[:len(shards)] {
		if missing == 0 {
			continue
		}
		if cap(shards[i]) < size {
			shards[i] = make([]byte, size)
		}
		shards[i] = shards[i][:size]
		addresses |= overlap.Address(shards[i])
	}
	return addresses%scratch.Line == 0
}

// leaveMissing undoes makeRoom after a failure, so that the missing shards are empty again.
func (s *Coder) leaveMissing(shards [][]byte) {
	for i, missing := range s.missing {
		if missing == 1 {
			shards[i] = shards[i][:0]
		}
	}
}

// checkRebuiltApart returns an error if a shard that will be written overlaps any other.
// Shards that are only read may overlap, as they do when one slice of zeros pads the data.
func (s *Coder) checkRebuiltApart(shards [][]byte, wanted, size int) error {
	if len(s.recovery.steps) > 1 { // with several to write, first try the faster check that no shards overlap
		if _, _, found := s.overlaps.Find(shards, nil, size); !found {
			return nil
		}
	}
	for i, missing := range s.missing[:wanted] {
		if missing == 0 {
			continue
		}
		rebuilt := shards[i]
		for j, other := range shards {
			if overlap.Any(rebuilt, other) && j != i {
				return s.code.overlappingShardsError(i, j)
			}
		}
	}
	return nil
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
	s.makeRoom(shards, size)
	if i, other, found := s.overlaps.Find(shards, nil, size); found {
		s.leaveMissing(shards)
		return nil, c.overlappingShardsError(i, other)
	}
	m := s.mend(&mendJob{received: rows{list: shards}, size: size, missing: missing})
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
