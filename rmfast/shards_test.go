package rmfast

import (
	"bytes"
	"crypto/subtle"
	"errors"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

func randomSlices(count, size int, rng backendtest.Rand) [][]byte {
	all := make([][]byte, count)
	for i := range all {
		all[i] = rng.Bytes(size)
	}
	return all
}

func randomShards(t *testing.T, c *Code, size int, rng backendtest.Rand) (data, shards [][]byte) {
	data, shards = randomSlices(c.K(), size, rng), randomSlices(c.N(), size, rng)
	if err := c.EncodeShards(shards, data); err != nil {
		t.Fatal(err)
	}
	return data, shards
}

func TestEncodeShards(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		eachCode(t, 0, 7, func(t *testing.T, c *Code, rng backendtest.Rand) {
			for _, size := range []int{0, 1, 31, 63, 64, 65, 200, 2*c.shards.TileBytes() + 7} {
				if size > 200 && c.rm.R > 1 && c.rm.M > 5 {
					continue
				}
				data, shards := randomShards(t, c, size, rng)
				want := naive.NewCode(c.rm.R, c.rm.M).EncodeShards(naive.UnpackRows(slices.Concat(data...), c.K(), 8*size, size))
				for p := range shards {
					if !bytes.Equal(shards[p], naive.Pack(want[p])) {
						t.Fatalf("%d bytes: shard %d is wrong", size, p)
					}
				}
			}
		})
	})
}

func checkShardsAtTheBudget(t *testing.T, c *Code, size int, rng backendtest.Rand) {
	data, shards := randomShards(t, c, size, rng)
	wrong := rng.IntN(min((c.D()+1)/2, 12))
	faulty := rng.Perm(c.N())[:c.D()-1-wrong]
	for i, p := range faulty {
		switch {
		case i >= wrong:
			shards[p] = nil
		case i%2 == 0:
			shards[p][rng.IntN(size)] ^= 1 << rng.IntN(8)
		default:
			rng.Fill(shards[p][1:])
			shards[p][0] ^= 1
		}
	}
	before, got := slices.Concat(shards...), randomSlices(c.K(), size, rng)
	corrupt, err := c.DecodeShards(got, shards)
	want := slices.Sorted(slices.Values(faulty[:wrong]))
	if err != nil || !slices.Equal(corrupt, want) || !slices.EqualFunc(got, data, bytes.Equal) {
		t.Fatalf("%d bytes: got %v, %v; want the data and %v", size, corrupt, err, want)
	}
	if !bytes.Equal(before, slices.Concat(shards...)) {
		t.Fatal("decoding changed the shards")
	}
}

func TestDecodeShardsAtTheBudget(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		eachCode(t, 0, 8, func(t *testing.T, c *Code, rng backendtest.Rand) {
			for _, size := range []int{1, 9, 64, 100, 2*c.shards.TileBytes() + 7} {
				checkShardsAtTheBudget(t, c, size, rng)
			}
		})
	})
}

func TestDecodeShardsPastTheBudget(t *testing.T) {
	c, rng := mustNew(t, 1, 4), backendtest.NewRand(1)
	data, shards := randomShards(t, c, 100, rng)
	for p := range c.D() / 2 {
		shards[p][p] ^= 1
	}
	if _, err := c.DecodeShards(data, shards); !errors.Is(err, ErrUncorrectable) {
		t.Errorf("D/2 corrupt shards gave %v", err)
	}
}

func TestShardsOfLongCodes(t *testing.T) {
	skipLongCodesIfShort(t)
	for _, rm := range [][2]int{{1, 9}, {4, 11}, {5, 13}, {8, 16}} {
		checkShardsAtTheBudget(t, mustNew(t, rm[0], rm[1]), 130, backendtest.NewRand(1))
	}
}

// Large shards are written past the cache if they are aligned, and normally if not.
func TestLargeShards(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		c, rng := mustNew(t, 1, 5), backendtest.NewRand(1)
		size := max(backend.L2/2, backend.L3/2/c.N()) + 100
		data, shards := randomShards(t, c, size, rng)
		shifted := make([][]byte, c.N())
		for p := range shifted {
			guarded := backendtest.Guarded(t, size)
			shifted[p] = guarded[len(guarded)-size:]
		}
		if err := c.EncodeShards(shifted, data); err != nil || !slices.EqualFunc(shifted, shards, bytes.Equal) {
			t.Fatalf("alignment changes the shards: %v", err)
		}
		got := randomSlices(c.K(), size, rng)
		if corrupt, err := c.DecodeShards(got, shards); corrupt != nil || err != nil || !slices.EqualFunc(got, data, bytes.Equal) {
			t.Fatalf("got %v, %v", corrupt, err)
		}
	})
}

// A tiny cache brings the stores that bypass it within reach of every m. Each m
// up to 4 has its own kernel, and past that come two passes, and then three.
func TestShardsAroundTheBypass(t *testing.T) {
	backendtest.UseCaches(t, backend.L1, 8<<10)
	eachCode(t, 1, 9, func(t *testing.T, c *Code, rng backendtest.Rand) {
		if c.rm.R != 1 && c.rm.M > 4 {
			return
		}
		reference := naive.NewCode(c.rm.R, c.rm.M)
		threshold := 4 * backend.L2 / c.N()
		aligned := backendtest.Guarded(t, c.N()*4*threshold)
		for _, size := range []int{threshold - 1, threshold, threshold + 71} {
			data := randomSlices(c.K(), size, rng)
			want := reference.EncodeShards(naive.UnpackRows(slices.Concat(data...), c.K(), 8*size, size))
			shards := make([][]byte, c.N())
			for p := range shards {
				want[p] = naive.Pack(want[p])
				shards[p] = aligned[p*4*threshold:][:size]
			}
			// One shard off a cache line must turn the bypass off, or its stores would fault.
			oneShifted := slices.Clone(shards)
			oneShifted[c.N()/2] = shards[c.N()/2][1 : size+1]
			backendtest.Each(t, func(t *testing.T) {
				for _, got := range [][][]byte{shards, oneShifted} {
					rng.Fill(aligned)
					if err := c.EncodeShards(got, data); err != nil || !slices.EqualFunc(got, want, bytes.Equal) {
						t.Fatalf("shards of %d bytes are wrong: %v", size, err)
					}
				}
			})
		}
	})
}

// rank takes a byte for each bit. The tests that call it take several times as long with naive.Echelon.
func rank(rows [][]byte) (n int) {
	var basis [][]byte
	for _, row := range rows {
		row = bytes.Clone(row)
		for _, b := range basis {
			if row[bytes.IndexByte(b, 1)] == 1 {
				subtle.XORBytes(row, row, b)
			}
		}
		if bytes.IndexByte(row, 1) >= 0 {
			basis = append(basis, row)
		}
	}
	return len(basis)
}

func TestRecoveryFromManyMissingShards(t *testing.T) {
	var recovered, refused, noticed int
	eachCode(t, 1, longest(10), func(t *testing.T, c *Code, rng backendtest.Rand) {
		byPoint := naive.Transpose(naive.NewCode(c.rm.R, c.rm.M).Generator, c.N())
		for range max(256/c.N(), 1) {
			data, shards := randomShards(t, c, 70, rng)
			order := rng.Perm(c.N())
			kept := min(c.K()+rng.IntN(12), c.N()-c.D())
			var rest [][]byte
			for i, p := range order {
				if i < kept {
					rest = append(rest, byPoint[p])
				} else {
					shards[p] = nil
				}
			}
			got := randomSlices(c.K(), 70, rng)
			corrupt, err := c.DecodeShards(got, shards)
			if rank(rest) < c.K() {
				refused++
				if !errors.Is(err, ErrUncorrectable) {
					t.Fatalf("%d shards that do not determine the data gave %v", kept, err)
				}
				continue
			}
			recovered++
			if corrupt != nil || err != nil || !slices.EqualFunc(got, data, bytes.Equal) {
				t.Fatalf("%d shards that determine the data gave %v, %v", kept, corrupt, err)
			}
			if rank(rest[1:]) == c.K() {
				shards[order[0]][69] ^= 4
				_, err := c.DecodeShards(got, shards)
				noticed++
				if !errors.Is(err, ErrUncorrectable) {
					t.Fatalf("an inconsistency gave %v", err)
				}
			}
		}
	})
	if recovered == 0 || refused == 0 || noticed == 0 {
		t.Errorf("the cases are lopsided: %d, %d and %d", recovered, refused, noticed)
	}
}

// An empty shard is never touched, so it may keep any capacity, even that of a data slice.
func TestEmptyShardsAreMissing(t *testing.T) {
	c, rng := mustNew(t, 1, 4), backendtest.NewRand(1)
	data, shards := randomShards(t, c, 100, rng)
	got := randomSlices(c.K(), 100, rng)
	shards[0] = nil
	shards[2] = []byte{}
	shards[3] = shards[3][:0]
	shards[5] = got[0][:0]
	shards[8] = got[1][50:50]
	shards[9][7] ^= 1
	corrupt, err := c.DecodeShards(got, shards)
	if err != nil || !slices.Equal(corrupt, []int{9}) || !slices.EqualFunc(got, data, bytes.Equal) {
		t.Errorf("got %v, %v; want the data and [9]", corrupt, err)
	}

	shards[5] = got[0]
	if _, err := c.DecodeShards(got, shards); err == nil || errors.Is(err, ErrUncorrectable) {
		t.Errorf("an empty shard that grew over a data slice gave %v", err)
	}
}

func TestEmptyDataHasEmptyShards(t *testing.T) {
	c := mustNew(t, 1, 4)
	empty := slices.Repeat([][]byte{{}}, c.N())
	if corrupt, err := c.DecodeShards(empty[:c.K()], empty); corrupt != nil || err != nil {
		t.Errorf("got %v, %v", corrupt, err)
	}
}
