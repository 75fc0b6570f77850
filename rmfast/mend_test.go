package rmfast

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

// Correct and DecodeBytes choose their way by the damage. These tests give them each kind, and compare
// every lane with DecodeErasures, which other tests hold to the reference.

// A damager changes shards, of which it may take radius at each position to stay correctable.
type damager func(shards [][]byte, radius int, rng backendtest.Rand)

// inLanes flips up to radius+extra bits in each of the given share of lanes, and in at least one.
func inLanes(share float64, extra int) damager {
	return func(shards [][]byte, radius int, rng backendtest.Rand) {
		lanes, order := 8*len(shards[0]), rng.Perm(len(shards))
		for _, lane := range rng.Perm(lanes)[:max(int(share*float64(lanes)), 1)] {
			first := rng.IntN(len(shards))
			for i := range max(radius+extra-rng.IntN(2), 1) {
				bitvec.Xor(shards[order[(first+i)%len(order)]], lane, 1)
			}
		}
	}
}

func inShards(count int) damager {
	return func(shards [][]byte, _ int, rng backendtest.Rand) {
		for _, i := range rng.Perm(len(shards))[:min(count, len(shards))] {
			rng.Fill(shards[i])
		}
	}
}

var damagers = []struct {
	name  string
	steps []damager
}{
	{"none", nil},
	{"the first bit", []damager{func(shards [][]byte, _ int, _ backendtest.Rand) { shards[0][0] ^= 1 }}},
	{"the last bit", []damager{func(shards [][]byte, _ int, _ backendtest.Rand) { shards[len(shards)-1][len(shards[0])-1] ^= 0x80 }}},
	{"one lane", []damager{inLanes(0, 0)}},
	{"a few lanes", []damager{inLanes(0.01, 0)}},
	{"a few lanes, too much", []damager{inLanes(0.01, 1)}},
	{"many lanes", []damager{inLanes(0.2, 0)}},
	{"every lane", []damager{inLanes(1, 0)}},
	{"every lane, too much", []damager{inLanes(1, 1)}},
	{"one shard", []damager{inShards(1)}},
	{"three shards", []damager{inShards(3)}},
	{"one shard and some lanes", []damager{inShards(1), inLanes(0.1, -1)}},
}

// mendByLanes returns the shards with each correctable lane corrected.
func mendByLanes(c *Code, received [][]byte, missing []int) (mended [][]byte, corrected int, failed bool) {
	points := naive.Monomials(c.rm.M, 0, c.rm.M)
	word, erased, msg := make([]byte, c.rm.WordBytes), make([]byte, c.rm.WordBytes), make([]byte, c.rm.MsgBytes)
	for _, i := range missing {
		bitvec.Xor(erased, points[i], 1)
	}
	mended = cloneAll(received)
	for lane := range 8 * len(received[0]) {
		clear(word)
		for i, point := range points {
			bitvec.Xor(word, point, bitvec.Get(received[i], lane))
		}
		wrong, err := c.DecodeErasures(msg, word, erased)
		if err != nil {
			failed = true
			continue
		}
		corrected += wrong
		c.Encode(word, msg)
		for i, point := range points {
			bitvec.Xor(mended[i], lane, bitvec.Get(word, point)^bitvec.Get(received[i], lane))
		}
	}
	return mended, corrected, failed
}

// A mendCase is damaged shards, with what the coders must make of them.
type mendCase struct {
	name             string
	received, mended [][]byte
	missing          []int
	padding          int // bytes at the end of the data that were zero when it was encoded
	corrected        int
	failed           bool
}

func mendCases(t *testing.T, c *Code, sizes []int, rng backendtest.Rand) (cases []mendCase) {
	for _, size := range sizes {
		for _, d := range damagers {
			for _, missing := range []int{0, rng.IntN(c.D())} {
				m := mendCase{name: fmt.Sprintf("%s, %d bytes, %d missing", d.name, size, missing), padding: rng.IntN(c.K())}
				encoded := make([]byte, size*c.N())
				if err := c.EncodeBytes(encoded, rng.Bytes(size*c.K()-m.padding)); err != nil {
					t.Fatal(err)
				}
				m.received, m.missing = slices.Collect(slices.Chunk(encoded, size)), rng.Perm(c.N())[:missing]
				for _, step := range d.steps {
					step(m.received, (c.D()-1-missing)/2, rng)
				}
				m.mended, m.corrected, m.failed = mendByLanes(c, m.received, m.missing)
				cases = append(cases, m)
			}
		}
	}
	return cases
}

// check gives every argument to place, which returns a copy.
func (m *mendCase) check(t *testing.T, s *ShardCoder, place func([]byte) []byte) {
	var shards [][]byte
	var wantCorrupt []int
	want := slices.Clone(m.mended)
	for i, shard := range m.received {
		shards = append(shards, place(shard))
		if slices.Contains(m.missing, i) {
			shards[i] = shards[i][:0]
			if m.failed {
				want[i] = nil
			}
		} else if !bytes.Equal(shard, want[i]) {
			wantCorrupt = append(wantCorrupt, i)
		}
	}
	corrupt, err := s.Correct(shards)
	if errors.Is(err, ErrUncorrectable) != m.failed || !slices.Equal(corrupt, wantCorrupt) || !slices.EqualFunc(shards, want, bytes.Equal) {
		t.Fatalf("%s: Correct gave wrong shards, or %v, %v; want %v", m.name, corrupt, err, wantCorrupt)
	}
	if len(m.missing) > 0 {
		return
	}

	data := slices.Concat(m.mended[:s.code.K()]...)
	plain, padding := data[:len(data)-m.padding], data[len(data)-m.padding:]
	failed := m.failed || len(padding) > 0 && slices.Max(padding) > 0
	encoded := place(slices.Concat(m.received...))
	for _, got := range [][]byte{place(make([]byte, len(plain))), encoded[:len(plain)]} {
		corrected, err := s.code.DecodeBytes(got, encoded)
		if errors.Is(err, ErrUncorrectable) != failed || !failed && (corrected != m.corrected || !bytes.Equal(got, plain)) {
			t.Fatalf("%s: DecodeBytes gave wrong bytes, or %d, %v; want %d", m.name, corrected, err, m.corrected)
		}
	}
}

func TestMendingEachKindOfDamage(t *testing.T) {
	maxM := 9
	if testing.Short() {
		maxM = 6
	}
	eachCode(t, 0, maxM, func(t *testing.T, c *Code, rng backendtest.Rand) {
		if c.rm.M > maxM-3 && (c.rm.M+c.rm.R)%3 != 2 {
			t.Skip("a third of the longer codes is enough")
		}
		sizes := []int{1 + rng.IntN(31), 32 + rng.IntN(32), 64, 200}
		if c.rm.M == 4 {
			sizes = append(sizes, c.shards.TileBytes()+9)
		}
		cases := mendCases(t, c, sizes, rng)
		backendtest.Each(t, func(t *testing.T) {
			s := c.NewShardCoder()
			for _, m := range cases {
				m.check(t, s, bytes.Clone)
			}
		})
	})
}

// With this cache a tile is one line, as it is for the longest codes.
func TestGuardedMending(t *testing.T) {
	backendtest.UseCaches(t, 1<<10, 1<<10)
	eachGuarded(t, 0, [][2]int{{1, 3}, {0, 5}, {2, 5}}, func(t *testing.T, c *Code, edge backendtest.Edge, rng backendtest.Rand) {
		s := c.NewShardCoder()
		for _, m := range mendCases(t, c, []int{3, 40, 150}, rng) {
			m.check(t, s, func(b []byte) []byte { return backendtest.Against(t, edge, b) })
		}
	})
}

// Long rows are compared in two ways, of which the second starts near the first wrong parity shard.
func TestOneBitInEachLongShard(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		c, rng := mustNew(t, 2, 6), backendtest.NewRand(1)
		s, want := c.NewShardCoder(), encodedShards(t, c, 2500, rng)
		shards := cloneAll(want)
		for i := range shards {
			shards[i][rng.IntN(2500)] ^= 1 << rng.IntN(8)
			corrupt, err := s.Correct(shards)
			expectShards(t, "Correct", err, shards, want)
			if !slices.Equal(corrupt, []int{i}) {
				t.Fatalf("got %v, want [%d]", corrupt, i)
			}
		}
	})
}

func TestMendingAllocatesNothing(t *testing.T) {
	backendtest.NeedsPools(t)
	backendtest.Each(t, func(t *testing.T) {
		for _, rm := range [][2]int{{1, 4}, {4, 7}} {
			c, rng := mustNew(t, rm[0], rm[1]), backendtest.NewRand(1)
			for _, m := range mendCases(t, c, []int{5, 300}, rng) {
				encoded, plain := slices.Concat(m.received...), make([]byte, c.K()*len(m.received[0]))
				backendtest.NoAllocs(t, m.name, func() { c.DecodeBytes(plain, encoded) })
			}
		}
	})
}

// No encoding has a one in its padding, even if an error has hidden it.
func TestPaddingIsJudgedAfterMending(t *testing.T) {
	c := mustNew(t, 1, 4)
	encoded := make([]byte, 32)
	c.EncodeBytes(encoded, []byte("9 bytes, \x01"))
	encoded[9] = 0
	if _, err := c.DecodeBytes(make([]byte, 9), encoded); !errors.Is(err, ErrUncorrectable) {
		t.Errorf("got %v", err)
	}
}
