package rmfast

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/backendtest"
	"github.com/rmpir/rmpir/internal/naive"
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
			for _, size := range []int{0, 1, 31, 63, 64, 65, 200, 2*c.tileBytes() + 7} {
				if size > 200 && c.r > 1 && c.m > 5 {
					continue
				}
				data, shards := randomShards(t, c, size, rng)
				want := naive.NewCode(c.r, c.m).EncodeShards(naive.UnpackRows(slices.Concat(data...), c.K(), 8*size, size))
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
			for _, size := range []int{1, 9, 64, 100, 2*c.tileBytes() + 7} {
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
