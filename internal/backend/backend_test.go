package backend

import (
	"slices"
	"testing"
)

func TestCap(t *testing.T) {
	kinds := []Kind{Generic, AVX2}
	for name, want := range map[string]struct {
		count   int
		refused bool
	}{
		"": {2, false}, "generic": {1, false}, " Generic ": {1, false}, "avx2": {2, false},
		"avx512": {2, true}, "neon": {2, true}, "fast": {2, true},
	} {
		got, err := capped(kinds, name)
		if !slices.Equal(got, kinds[:want.count]) || (err != nil) != want.refused {
			t.Errorf("cap %q gave %v, %v", name, got, err)
		}
	}
}

func TestCacheSize(t *testing.T) {
	for reported, want := range map[int]int{-1: 32, 0: 32, 1: 16, 48: 48, 1 << 30: 128} {
		if got := cacheSize(reported, 32, 16, 128); got != want {
			t.Errorf("a report of %d gave %d, want %d", reported, got, want)
		}
	}
}
