package rmfast

import "github.com/rmpir/rmpir/rmfast/internal/shards"

// A ShardCoder works on systematic shards: N slices of one length, of which the first K are the
// data and the rest are parity. Every bit position is a codeword. Shard i is its value at the
// i-th point, where the points are sorted by their number of ones and then by value.
//
// A missing shard has length 0. It is rebuilt in its own capacity if that is large enough, and
// then nothing is allocated in steady state. It is an error if a shard that is to be written
// overlaps another. A ShardCoder holds working memory, so each goroutine needs its own.
type ShardCoder struct {
	code  *Code
	coder shards.Coder
}

// NewShardCoder returns a coder of systematic shards.
func (c *Code) NewShardCoder() *ShardCoder {
	s := new(ShardCoder)
	if !c.rm.IsZero() {
		s.code = c
		s.coder.Init(c.shards)
	}
	return s
}

// Encode computes the parity, shards[K:], from the data, shards[:K].
// All the shards must have the same length, which is at least 1.
func (s *ShardCoder) Encode(shards [][]byte) error {
	if err := s.checkCount(len(shards)); err != nil {
		return err
	}
	return s.coder.Encode(shards)
}

// Reconstruct fills the missing shards, and assumes that the others are right. It succeeds
// whenever fewer than D are missing, and for m <= 14 whenever the others determine them.
// Otherwise it returns [ErrUncorrectable], and changes nothing.
// If only one shard is missing, it reads 2^(r+1)-1 others.
//
// With D or more missing, it may need Gaussian elimination, whose result the coder keeps until the
// loss changes. For m = 10, 12 and 14, a call on shards of 1,200 bytes then takes up to about
// 2, 11 and 170 ms on a Zen 5, and 2, 5 and 31 MiB.
func (s *ShardCoder) Reconstruct(shards [][]byte) error {
	if err := s.checkCount(len(shards)); err != nil {
		return err
	}
	return s.coder.Reconstruct(shards, len(shards))
}

// ReconstructData is [ShardCoder.Reconstruct] for shards[:K] only. Missing parity stays missing.
func (s *ShardCoder) ReconstructData(shards [][]byte) error {
	if err := s.checkCount(len(shards)); err != nil {
		return err
	}
	return s.coder.Reconstruct(shards, s.code.K())
}

// Sources appends to dst, in ascending order, available shards whose XOR is shard lost. These are the
// shards to fetch for [ShardCoder.ReconstructSome]. available has an entry for each of the N shards.
// Shard lost counts as unavailable, whatever its entry says.
//
// While fewer than D shards are unavailable, there are 2^(r+1)-1 sources. With more, Sources searches
// for a set of that size, in time proportional to N. For m <= 14 it then falls back on a set of any
// size, by the elimination of [ShardCoder.Reconstruct], and so finds one whenever one exists.
// If it finds none, it returns dst and [ErrUncorrectable].
func (s *ShardCoder) Sources(dst []int, lost int, available []bool) ([]int, error) {
	if err := s.checkFlags("available", available); err != nil {
		return dst, err
	}
	if lost < 0 || lost >= len(available) {
		return dst, s.code.rm.Errorf("has shards 0 to %d, so shard %d cannot be lost", len(available)-1, lost)
	}
	return s.coder.Sources(dst, lost, available)
}

// ReconstructSome fills the missing shards that are wanted, and assumes that those present are right.
// The other missing shards stay missing. wanted has an entry for each of the N shards.
//
// It needs only the shards that [ShardCoder.Sources] named for each wanted shard, from one list of
// available shards. It also succeeds whenever fewer than D are missing, and for m <= 14 whenever those
// present determine the wanted ones. If it cannot fill them all, it returns [ErrUncorrectable], and
// changes nothing.
func (s *ShardCoder) ReconstructSome(shards [][]byte, wanted []bool) error {
	if err := s.checkCount(len(shards)); err != nil {
		return err
	}
	if err := s.checkFlags("wanted", wanted); err != nil {
		return err
	}
	return s.coder.ReconstructSome(shards, wanted)
}

// Correct fills the missing shards, and corrects wrong bits in the others, in place. It lists the
// shards that had wrong bits, in ascending order. Each bit position is corrected on its own, so the
// call succeeds whenever missing + 2·wrong < D at every position, however many shards have errors.
//
// If D or more shards are missing, it returns [ErrUncorrectable] and changes nothing. It also
// returns that error if a position has too much damage. That position is left as it was, and the
// missing shards stay missing, but the other positions are still corrected and their shards listed.
func (s *ShardCoder) Correct(shards [][]byte) (corrupt []int, err error) {
	if err := s.checkCount(len(shards)); err != nil {
		return nil, err
	}
	return s.coder.Correct(shards)
}

func (s *ShardCoder) checkCount(shards int) error {
	c := s.code
	if c == nil {
		return errZeroShardCoder
	}
	if shards != c.N() {
		return c.rm.Errorf("needs %d shards, of which %d are data, not %d", c.N(), c.K(), shards)
	}
	return nil
}

func (s *ShardCoder) checkFlags(name string, flags []bool) error {
	c := s.code
	if c == nil {
		return errZeroShardCoder
	}
	if len(flags) != c.N() {
		return c.rm.Errorf("needs %d entries in %s, one for each shard, not %d", c.N(), name, len(flags))
	}
	return nil
}
