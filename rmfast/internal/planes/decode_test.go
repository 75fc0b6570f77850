package planes

import (
	"bytes"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// damagedGroup returns a group whose words have so many errors each, and the results of single calls.
func damagedGroup(c *rm.Code, errors []int, rng backendtest.Rand) (got, want group) {
	count := len(errors)
	words := make([]byte, count*c.WordBytes)
	Encode(c, words, rng.Bytes(count*c.MsgBytes))
	for i, flips := range errors {
		for _, point := range rng.Perm(c.N())[:flips] {
			bitvec.Xor(words[i*c.WordBytes:], point, 1)
		}
	}
	blank := func() group {
		return group{Code: c, msgs: rng.Bytes(count * c.MsgBytes), words: words, corrected: slices.Repeat([]int{99}, count)}
	}
	got, want = blank(), blank()
	want.failed = !decodeEach(c, want.msgs, words, want.corrected)
	return got, want
}

// The estimates choose among the methods, so here each is forced, with every limit at which it can give up.
func TestEveryMethodGivesTheSameResults(t *testing.T) {
	single := rm.Costs{Near: 1, Lone: 1, Far: 10}
	backendtest.Each(t, func(t *testing.T) {
		for _, code := range [][2]int{{0, 2}, {1, 3}, {0, 6}, {1, 5}, {3, 5}, {4, 5}, {5, 5}, {3, 7}, {1, 9}, {6, 9}} {
			c, rng := rm.New(code[0], code[1]), backendtest.NewRand(1)
			for _, count := range []int{minLanes + 3, Lanes} {
				errors := make([]int, count)
				for _, i := range append(rng.Perm(count)[:20], count-1) {
					errors[i] = []int{1, 2, (c.D() - 1) / 2, c.D() / 2}[rng.IntN(4)]
				}
				for _, chosen := range []method{singly, cleanFirst, voting} {
					for _, limit := range []float32{0, 25, 190, 1e9} {
						got, want := damagedGroup(&c, errors, rng)
						got.decodeBy(chosen, single, limit, limit)
						if got.failed != want.failed || !slices.Equal(got.corrected, want.corrected) {
							t.Fatalf("%v, method %d, limit %v: got %v, want %v", code, chosen, limit, got.corrected, want.corrected)
						}
						for i, distance := range want.corrected {
							if distance >= 0 && !bytes.Equal(got.msg(i), want.msg(i)) {
								t.Fatalf("%v, method %d, limit %v: message %d is wrong", code, chosen, limit, i)
							}
						}
					}
				}
			}
		}
	})
}

// These choices are far from close on every back end.
func TestTheMethodFollowsTheDamage(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		for _, test := range []struct {
			r, m, count, errors int
			want                method
		}{
			{4, 7, Lanes, 0, cleanFirst},
			{4, 7, Lanes, 3, voting},
			{4, 7, minLanes, 3, singly},
			{7, 10, Lanes, 1, singly},
		} {
			c := rm.New(test.r, test.m)
			g, _ := damagedGroup(&c, slices.Repeat([]int{test.errors}, test.count), backendtest.NewRand(1))
			if got := g.choose(c.Costs(), transposeCost(&c, test.count)+voteCost(&c)); got != test.want {
				t.Errorf("%+v chose method %d", test, got)
			}
		}
	})
}
