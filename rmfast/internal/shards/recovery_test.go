package shards

import (
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

func TestOneLostShardReadsOneFlat(t *testing.T) {
	rng := backendtest.NewRand(1)
	for m := 1; m <= 8; m++ {
		for r := range m {
			code := rm.New(r, m)
			var s Coder
			s.Init(NewCode(&code))
			shards := make([][]byte, code.N())
			for i := range shards {
				shards[i] = make([]byte, 8)
			}
			shards[rng.IntN(code.N())] = nil
			if err := s.Reconstruct(shards, code.N()); err != nil || s.recovery.touched != 2<<r {
				t.Errorf("RM(%d,%d) touched %d shards: %v", r, m, s.recovery.touched, err)
			}
		}
	}
}
