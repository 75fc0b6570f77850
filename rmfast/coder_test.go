package rmfast

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

func cloneAll(all [][]byte) (copies [][]byte) {
	for _, one := range all {
		copies = append(copies, bytes.Clone(one))
	}
	return copies
}

// encodedShards returns random shards from EncodeShards, which other tests hold to the reference, in the systematic order.
func encodedShards(t *testing.T, c *Code, size int, rng backendtest.Rand) (shards [][]byte) {
	_, byPoint := randomShards(t, c, size, rng)
	for _, point := range naive.Monomials(c.rm.M, 0, c.rm.M) {
		shards = append(shards, byPoint[point])
	}
	return shards
}

// lose makes shards missing, some with their capacity and some without.
func lose(shards [][]byte, lost []int, rng backendtest.Rand) {
	for i, shard := range lost {
		shards[shard] = rng.Fill(shards[shard])[:0]
		if i%3 == 2 {
			shards[shard] = nil
		}
	}
}

func expectShards(t *testing.T, what string, err error, got, want [][]byte) {
	t.Helper()
	if err != nil || !slices.EqualFunc(got, want, bytes.Equal) {
		t.Fatalf("%s, for %d bytes: wrong shards, or %v", what, len(want[len(want)-1]), err)
	}
}

func checkShardCoder(t *testing.T, s *ShardCoder, want, shards [][]byte, rng backendtest.Rand) {
	c := s.code
	for _, parity := range shards[c.K():] {
		rng.Fill(parity)
	}
	expectShards(t, "Encode", s.Encode(shards), shards, want)

	for _, count := range []int{min(1, c.D()-1), c.D() - 1} {
		lost := rng.Perm(c.N())[:count]
		for range 2 { // the second time by the same plan
			lose(shards, lost, rng)
			expectShards(t, "Reconstruct", s.Reconstruct(shards), shards, want)
		}
		lose(shards, lost, rng)
		expectShards(t, "ReconstructData", s.ReconstructData(shards), shards[:c.K()], want[:c.K()])
		for _, i := range lost {
			if i >= c.K() && len(shards[i]) > 0 {
				t.Fatal("ReconstructData filled parity")
			}
		}
		_, err := s.Correct(shards)
		expectShards(t, "Correct of clean shards", err, shards, want)
	}

	// Some positions get all the errors that they can bear, each in shards of its own.
	order := rng.Perm(c.N())
	missing := rng.IntN(c.D())
	rest := order[missing:]
	for _, bit := range rng.Perm(8 * len(want[0]))[:min(8*len(want[0]), 40)] {
		rng.Shuffle(len(rest), func(i, j int) { rest[i], rest[j] = rest[j], rest[i] })
		for _, i := range rest[:(c.D()-1-missing)/2] {
			shards[i][bit/8] ^= 1 << (bit % 8)
		}
	}
	var wantCorrupt []int
	for i := range shards {
		if !bytes.Equal(shards[i], want[i]) {
			wantCorrupt = append(wantCorrupt, i)
		}
	}
	lose(shards, order[:missing], rng)
	corrupt, err := s.Correct(shards)
	expectShards(t, "Correct", err, shards, want)
	if !slices.Equal(corrupt, wantCorrupt) {
		t.Fatalf("got %v, want %v", corrupt, wantCorrupt)
	}
}

func TestShardCoder(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		eachCode(t, 0, longest(9), func(t *testing.T, c *Code, rng backendtest.Rand) {
			s := c.NewShardCoder()
			for _, size := range []int{1, 63, 64, 65, 320, 2*c.shards.TileBytes() + 7} {
				want := encodedShards(t, c, size, rng)
				checkShardCoder(t, s, want, cloneAll(want), rng)
			}
		})
	})
}

func TestShardCoderOfLongCodes(t *testing.T) {
	skipLongCodesIfShort(t)
	for _, rm := range [][2]int{{0, 12}, {4, 11}, {1, 14}, {12, 13}, {14, 16}} {
		c, rng := mustNew(t, rm[0], rm[1]), backendtest.NewRand(1)
		want := encodedShards(t, c, 70, rng)
		checkShardCoder(t, c.NewShardCoder(), want, cloneAll(want), rng)
	}
}

// Sixteen shards of a whole tile or more have a kernel of their own, which writes a line at a time.
func TestGuardedWholeLines(t *testing.T) {
	backendtest.UseCaches(t, backend.L1, 512<<10)
	eachGuarded(t, 0, [][2]int{{0, 4}, {1, 4}, {2, 4}}, func(t *testing.T, c *Code, edge backendtest.Edge, rng backendtest.Rand) {
		for _, size := range []int{4096, 4096 + 7} {
			want := encodedShards(t, c, size, rng)
			checkShardCoder(t, c.NewShardCoder(), want, allAgainst(t, edge, want), rng)
		}
	})
}

// With this cache, the longest shards take several tiles and, where they are aligned, bypass it.
func TestGuardedShardCoder(t *testing.T) {
	const l2 = 1 << 10
	backendtest.UseCaches(t, l2, l2)
	eachGuarded(t, 5, [][2]int{{2, 6}, {3, 7}}, func(t *testing.T, c *Code, edge backendtest.Edge, rng backendtest.Rand) {
		for _, size := range []int{5, 65, 4 * l2} {
			want := encodedShards(t, c, size, rng)
			checkShardCoder(t, c.NewShardCoder(), want, allAgainst(t, edge, want), rng)
		}
	})
}

func TestReconstructWheneverDetermined(t *testing.T) {
	outcomes := map[bool]int{}
	eachCode(t, 1, longest(10), func(t *testing.T, c *Code, rng backendtest.Rand) {
		byPoint, points := naive.Transpose(naive.NewCode(c.rm.R, c.rm.M).Generator, c.N()), naive.Monomials(c.rm.M, 0, c.rm.M)
		s := c.NewShardCoder()
		for range max(256/c.N(), 1) {
			want := encodedShards(t, c, 70, rng)
			shards, order := cloneAll(want), rng.Perm(c.N())
			kept := min(c.K()+rng.IntN(12), c.N()-c.D())
			var rest [][]byte
			for _, i := range order[:kept] {
				rest = append(rest, byPoint[points[i]])
			}
			lose(shards, order[kept:], rng)
			before := cloneAll(shards)
			if _, err := s.Correct(shards); !errors.Is(err, ErrUncorrectable) {
				t.Fatalf("Correct with D missing gave %v", err)
			}
			err := s.Reconstruct(shards)
			determined := rank(rest) == c.K()
			outcomes[determined]++
			if determined {
				expectShards(t, "Reconstruct", err, shards, want)
			} else if !errors.Is(err, ErrUncorrectable) || !slices.EqualFunc(shards, before, bytes.Equal) {
				t.Fatalf("shards that do not determine the rest gave %v, or changed", err)
			}
		}
	})
	if outcomes[true] == 0 || outcomes[false] == 0 {
		t.Errorf("the cases are lopsided: %v", outcomes)
	}
}

func TestCorrectLeavesWhatItCannotMend(t *testing.T) {
	c, rng := mustNew(t, 2, 5), backendtest.NewRand(1)
	want := encodedShards(t, c, 200, rng)
	for i := range 3 { // with two missing, one too many
		want[i][130] ^= 4
	}
	want[30], want[31] = nil, nil
	shards := cloneAll(want)
	shards[7][130] ^= 8
	shards[9][199] ^= 1
	corrupt, err := c.NewShardCoder().Correct(shards)
	if !errors.Is(err, ErrUncorrectable) || !slices.Equal(corrupt, []int{7, 9}) || !slices.EqualFunc(shards, want, bytes.Equal) {
		t.Errorf("got %v, %v, or other shards", corrupt, err)
	}
}

func TestPacketsWithScatteredErrors(t *testing.T) {
	c, rng := mustNew(t, 2, 5), backendtest.NewRand(1)
	s := c.NewShardCoder()
	for range 100 {
		want := encodedShards(t, c, 1200, rng)
		shards := cloneAll(want)
		for range 32 * 1200 * 8 / 10_000 {
			shards[rng.IntN(32)][rng.IntN(1200)] ^= 1 << rng.IntN(8)
		}
		lose(shards, rng.Perm(32)[:2], rng)
		_, err := s.Correct(shards)
		expectShards(t, "Correct", err, shards, want)
	}
}

func TestShardCoderArguments(t *testing.T) {
	c := mustNew(t, 1, 2)
	s, a, b := c.NewShardCoder(), make([]byte, 4), make([]byte, 4)
	correct := func(s *ShardCoder, shards ...[]byte) error { _, err := s.Correct(shards); return err }
	for i, err := range []error{
		s.Encode([][]byte{a, a, a}), s.Encode([][]byte{a, a, a, b[1:]}), s.Encode([][]byte{a, a, a, nil}), s.Encode(make([][]byte, 4)),
		s.Encode([][]byte{a, b, a, b}), s.Reconstruct([][]byte{a, b, a, b[:0]}), s.Reconstruct(make([][]byte, 4)),
		correct(s, a, b, a, b), correct(new(ShardCoder)), new(Code).NewShardCoder().ReconstructData(nil),
	} {
		if err == nil {
			t.Errorf("case %d is no error", i)
		}
	}
	if err := errors.Join(s.Encode([][]byte{a, a, a, b}), s.Reconstruct([][]byte{a, a, a, b[:0]})); err != nil {
		t.Errorf("shards that are only read may overlap: %v", err)
	}
}

func TestShardCoderAllocatesNothing(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		c, rng := mustNew(t, 2, 5), backendtest.NewRand(1)
		s, shards := c.NewShardCoder(), encodedShards(t, c, 100, rng)
		lost := 0
		backendtest.NoAllocs(t, "the calls on shards", func() {
			s.Encode(shards)
			lost++
			shards[lost], shards[31] = shards[lost][:0], shards[31][:0]
			s.ReconstructData(shards)
			shards[0][0] ^= 1
			s.Correct(shards)
		})
		backendtest.NoAllocs(t, "the calls on bytes", func() {
			var plain [100]byte
			var encoded [7 * 32]byte
			c.EncodeBytes(encoded[:], plain[:])
			encoded[3] = 0xff
			c.DecodeBytes(plain[:], encoded[:])
		})
	})
}

func TestBytesSurviveABurst(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		backendtest.UseCaches(t, backend.L1, 4<<10)
		eachCode(t, 0, 8, func(t *testing.T, c *Code, rng backendtest.Rand) {
			for _, n := range []int{0, 1, 12, c.K(), 70*c.K() - 1, 512 * c.K()} {
				plain, encoded := rng.Bytes(n), rng.Bytes(c.EncodedLen(n))
				if err := c.EncodeBytes(encoded, plain); err != nil || !bytes.HasPrefix(encoded, plain) {
					t.Fatalf("%d bytes: %v", n, err)
				}
				size := len(encoded) / c.N()
				inPlace := rng.Bytes(len(encoded))
				if err := c.EncodeBytes(inPlace, inPlace[:copy(inPlace, plain)]); err != nil || !bytes.Equal(inPlace, encoded) {
					t.Fatalf("%d bytes in place: %v", n, err)
				}

				burst := max(c.D()/2-1, 0) * size
				start := rng.IntN(len(encoded) - burst + 1)
				for i := range burst {
					encoded[start+i] ^= 0x83
				}
				damaged := bytes.Clone(encoded)
				for _, got := range [][]byte{rng.Bytes(n), encoded[:n]} {
					if !bytes.Equal(encoded, damaged) {
						t.Fatal("decoding changed its source")
					}
					if corrected, err := c.DecodeBytes(got, encoded); err != nil || corrected != 3*burst || !bytes.Equal(got, plain) {
						t.Fatalf("%d bytes: corrected %d of %d bits, %v", n, corrected, 3*burst, err)
					}
				}
			}
		})
	})
}

func TestBytesRefusals(t *testing.T) {
	c := mustNew(t, 1, 4)
	encoded := make([]byte, 32)
	decode := func(dst, src []byte) error { _, err := c.DecodeBytes(dst, src); return err }
	for i, err := range []error{c.EncodeBytes(encoded, make([]byte, 11)), c.EncodeBytes(encoded, encoded[1:7]), decode(encoded[26:], encoded), decode(nil, encoded)} {
		if err == nil || errors.Is(err, ErrUncorrectable) {
			t.Errorf("case %d gave %v", i, err)
		}
	}
	if c.EncodedLen(-1) != -1 || c.EncodedLen(math.MaxInt) != -1 || c.EncodedLen(6) != 32 {
		t.Error("EncodedLen is wrong")
	}

	c.EncodeBytes(encoded, []byte("ten bytes!"))
	if err := decode(make([]byte, 9), encoded); !errors.Is(err, ErrUncorrectable) {
		t.Errorf("padding that is not zero gave %v", err)
	}
	for shard := range c.D() / 2 {
		encoded[2*shard] ^= 1
	}
	if err := decode(make([]byte, 10), encoded); !errors.Is(err, ErrUncorrectable) {
		t.Errorf("D/2 errors gave %v", err)
	}
}
