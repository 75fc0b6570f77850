package rmfast

import (
	"github.com/rmpir/rmpir/internal/scratch"
)

// A ShardCoder works on systematic shards: N slices of one length, of which the first K
// are the data and the rest parity. Every bit position is a codeword, and shard i is its
// value at the i-th point by weight and then by value.
//
// A missing shard has length 0. It is rebuilt in its own capacity if that suffices, and
// then nothing is allocated in steady state. It is an error if a shard that is to be written
// overlaps another. A ShardCoder holds working memory, so each goroutine needs its own.
type ShardCoder struct {
	code   *Code
	layout *shardPlans

	temps    scratch.Buffer[byte]
	overlaps overlapFinder
	missing  []byte // 1 for each shard that is
	recovery recovery
	mender   mender
	lists    []int // room for the results of Correct, each of which keeps its part
}

// NewShardCoder returns a coder of systematic shards.
func (c *Code) NewShardCoder() *ShardCoder {
	s := new(ShardCoder)
	s.use(c)
	return s
}

func (s *ShardCoder) use(c *Code) {
	if !c.isZero() {
		s.code, s.layout = c, c.systematicLayout()
		s.missing = make([]byte, c.N())
	}
}

// Encode fills shards[K:] from shards[:K]. All must have one length, from 1 up.
func (s *ShardCoder) Encode(shards [][]byte) error {
	size, missing, err := s.survey(shards)
	if err != nil {
		return err
	}
	c := s.code
	if missing > 0 {
		return c.errorf("cannot encode while %d of the shards are empty: give all %d, parity too, one length from 1 up", missing, c.N())
	}
	data, parity := shards[:c.k], shards[c.k:]
	if i, other, found := s.overlaps.find(parity, data, size); found {
		return c.shardsOverlap(c.k+i, (c.k+other)%c.N())
	}
	var t tile
	t.banks[inputs].list = data
	t.banks[outputs].list = parity
	t.bypass = worthBypassing(c.N(), size) && startOnLines(parity)
	s.encode(&t, size)
	return nil
}

func (s *ShardCoder) encode(t *tile, size int) {
	c := s.code
	step := c.tileBytes()
	t.banks[temps] = c.systematicTile(&s.temps, min(step, size))
	for range t.each(size, step, true) {
		c.findParity(t)
	}
}

// Reconstruct fills the missing shards, and trusts the rest. It succeeds whenever fewer than D
// are missing, and for m <= 10 whenever the rest determine them. Otherwise it returns
// [ErrUncorrectable], and changes nothing. A lone missing shard is the sum of 2^(r+1)-1 others.
func (s *ShardCoder) Reconstruct(shards [][]byte) error { return s.reconstruct(shards, len(shards)) }

// ReconstructData is [ShardCoder.Reconstruct] for shards[:K] only. Missing parity stays missing.
func (s *ShardCoder) ReconstructData(shards [][]byte) error {
	if s.code == nil {
		return errZeroShardCoder
	}
	return s.reconstruct(shards, s.code.k)
}

func (s *ShardCoder) reconstruct(shards [][]byte, wanted int) error {
	size, missing, err := s.survey(shards)
	if err != nil || missing == 0 {
		return err
	}
	if !s.recovery.prepare(s.code, s.layout, s.missing, wanted) {
		return ErrUncorrectable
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
func (s *ShardCoder) survey(shards [][]byte) (size, missing int, err error) {
	c := s.code
	if c == nil {
		return 0, 0, errZeroShardCoder
	}
	if len(shards) != len(s.missing) {
		return 0, 0, c.errorf("needs %d shards, of which %d are data, not %d", c.N(), c.k, len(shards))
	}
	clear(s.missing)
	for i, shard := range shards {
		switch {
		case len(shard) == 0:
			s.missing[i] = 1
			missing++
		case size == 0:
			size = len(shard)
		case len(shard) != size:
			return 0, 0, c.errorf("needs equal lengths, but shard %d has %d bytes, and those before it %d", i, len(shard), size)
		}
	}
	return size, missing, nil
}

// makeRoom gives each missing shard its length, and reports whether all of those start on cache lines.
func (s *ShardCoder) makeRoom(shards [][]byte, size int) (aligned bool) {
	var addresses uintptr
	for i, missing := range s.missing[:len(shards)] {
		if missing == 0 {
			continue
		}
		if cap(shards[i]) < size {
			shards[i] = make([]byte, size)
		}
		shards[i] = shards[i][:size]
		addresses |= addressOf(shards[i])
	}
	return addresses%scratch.Line == 0
}

func (s *ShardCoder) leaveMissing(shards [][]byte) {
	for i, missing := range s.missing {
		if missing == 1 {
			shards[i] = shards[i][:0]
		}
	}
}

// checkRebuiltApart lets shards that are only read overlap, as when one slice of zeros pads the data.
func (s *ShardCoder) checkRebuiltApart(shards [][]byte, wanted, size int) error {
	if len(s.recovery.steps) > 1 { // then it is quicker to find that none overlap at all
		if _, _, found := s.overlaps.find(shards, nil, size); !found {
			return nil
		}
	}
	for i, missing := range s.missing[:wanted] {
		if missing == 0 {
			continue
		}
		rebuilt := shards[i]
		for j, other := range shards {
			if overlap(rebuilt, other) && j != i {
				return s.code.shardsOverlap(i, j)
			}
		}
	}
	return nil
}

func (c *Code) shardsOverlap(written, other int) error {
	return c.errorf("cannot write shard %d, which overlaps shard %d: give each its own memory", written, other)
}

// Correct trusts nothing. It fills the missing shards and mends the others in place, and lists
// in ascending order those that it changed. Each bit position is mended on its own, so it succeeds
// whenever missing + 2·wrong < D at every position, however many shards have errors.
//
// With D or more missing it returns [ErrUncorrectable], and changes nothing. So it does for
// a position with too much damage, which it leaves as it was. It still mends the other
// positions, and lists those shards, but the missing ones then stay missing.
func (s *ShardCoder) Correct(shards [][]byte) (corrupt []int, err error) {
	size, missing, err := s.survey(shards)
	if err != nil {
		return nil, err
	}
	c := s.code
	if missing >= c.D() {
		return nil, ErrUncorrectable
	}
	s.makeRoom(shards, size)
	if i, other, found := s.overlaps.find(shards, nil, size); found {
		s.leaveMissing(shards)
		return nil, c.shardsOverlap(i, other)
	}
	m := s.mend(&mendJob{received: rows{list: shards}, size: size, missing: missing})
	if m.failed {
		s.leaveMissing(shards)
		err = ErrUncorrectable
	}
	return s.listOf(m.changed), err
}

// listOf returns the places of the ones. Lists are cut from a larger block, so that few calls allocate.
func (s *ShardCoder) listOf(flags []byte) []int {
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
