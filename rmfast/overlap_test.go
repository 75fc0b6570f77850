package rmfast

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/rmfast/internal/planes"
)

func refusesOverlap(err error) bool { return err != nil && strings.Contains(err.Error(), "overlap") }

func TestShardsLaidOutAsForReedSolomonAreRefused(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		c := mustNew(t, 2, 5)
		_, shards := randomShards(t, c, 1200, backendtest.NewRand(1))
		before := slices.Concat(shards...)
		if err := c.EncodeShards(shards, shards[:c.K()]); !refusesOverlap(err) {
			t.Errorf("EncodeShards gave %v", err)
		}
		if _, err := c.DecodeShards(shards[:c.K()], shards); !refusesOverlap(err) {
			t.Errorf("DecodeShards gave %v", err)
		}
		if !bytes.Equal(before, slices.Concat(shards...)) {
			t.Error("a refused call changed the shards")
		}
	})
}

// The slices lie at random in one buffer, so some touch, some overlap by a byte and some coincide.
func TestShardOverlapIsJudgedExactly(t *testing.T) {
	c, rng := mustNew(t, 1, 2), backendtest.NewRand(1)
	const size = 3
	memory := make([]byte, 40)
	outcomes := map[bool]int{}
	for range 5000 {
		starts := make([]int, c.N()+c.K())
		all := make([][]byte, len(starts))
		for i := range all {
			starts[i] = rng.IntN(len(memory) - size + 1)
			all[i] = memory[starts[i]:][:size]
		}
		overlaps := func(written int) bool {
			for i := range written {
				for j := i + 1; j < len(starts); j++ {
					if max(starts[i]-starts[j], starts[j]-starts[i]) < size {
						return true
					}
				}
			}
			return false
		}
		outcomes[overlaps(c.N())]++
		if err := c.EncodeShards(all[:c.N()], all[c.N():]); refusesOverlap(err) != overlaps(c.N()) {
			t.Fatalf("EncodeShards with slices at %v gave %v", starts, err)
		}
		all[len(all)-1] = nil
		starts = starts[:len(all)-1]
		if _, err := c.DecodeShards(all[:c.K()], all[c.K():]); refusesOverlap(err) != overlaps(c.K()) {
			t.Fatalf("DecodeShards with slices at %v gave %v", starts, err)
		}
	}
	if outcomes[true] < 100 || outcomes[false] < 100 {
		t.Errorf("the cases are lopsided: %v", outcomes)
	}
}

func TestBatchOverlapIsJudgedExactly(t *testing.T) {
	c := mustNew(t, 3, 7)
	for _, count := range []int{1, planes.Lanes} {
		msgBytes, wordBytes := count*c.rm.MsgBytes, count*c.rm.WordBytes
		memory := make([]byte, 2*msgBytes+wordBytes)
		words := memory[msgBytes:][:wordBytes]
		end := msgBytes + wordBytes
		for start, want := range map[int]bool{0: false, 1: true, msgBytes: true, end - 1: true, end: false} {
			msgs := memory[start:][:msgBytes]
			if err := c.EncodeBatch(words, msgs); refusesOverlap(err) != want {
				t.Errorf("EncodeBatch of %d with messages at %d gave %v", count, start, err)
			}
			if err := c.DecodeBatch(msgs, words, make([]int, count)); refusesOverlap(err) != want {
				t.Errorf("DecodeBatch of %d with messages at %d gave %v", count, start, err)
			}
		}
	}
}
