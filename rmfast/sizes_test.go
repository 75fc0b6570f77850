package rmfast

import (
	"bytes"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
)

// Lanes are independent, so shards of any size are the start of longer ones, which fill whole lines.
func TestEveryShardSize(t *testing.T) {
	codes := [][2]int{{0, 0}, {0, 1}, {1, 3}, {2, 4}, {0, 5}, {2, 5}, {1, 7}, {4, 8}}
	eachGuarded(t, 0, codes, func(t *testing.T, c *Code, edge backendtest.Edge, rng backendtest.Rand) {
		var sizes []int
		for size := 1; size <= 130; size += 1 + rng.IntN(max(c.N()/4-3, 1)) {
			sizes = append(sizes, size)
		}
		checkSizes(t, c, sizes, rng, func(b []byte) []byte { return backendtest.Against(t, edge, b) })
	})
}

// These codes take three and four passes of the butterfly, and the second has tiles of one line.
func TestRaggedShardsOfLongCodes(t *testing.T) {
	skipLongCodesIfShort(t)
	backendtest.UseCaches(t, backend.L1, 512<<10)
	backendtest.Each(t, func(t *testing.T) {
		for _, rm := range [][2]int{{1, 10}, {7, 10}, {2, 12}, {9, 12}} {
			checkSizes(t, mustNew(t, rm[0], rm[1]), []int{7, 32, 50, 100, 257}, backendtest.NewRand(1), bytes.Clone)
		}
	})
}

func checkSizes(t *testing.T, c *Code, sizes []int, rng backendtest.Rand, place func([]byte) []byte) {
	const longest = 320
	longData, longShards := randomShards(t, c, longest, rng)
	longSystematic := encodedShards(t, c, longest, rng)
	s := c.NewShardCoder()
	for _, size := range sizes {
		cut := func(long [][]byte) (short [][]byte) {
			for _, row := range long {
				short = append(short, row[:size])
			}
			return short
		}
		placeAll := func(rows [][]byte) (placed [][]byte) {
			for _, row := range rows {
				placed = append(placed, place(row))
			}
			return placed
		}
		data, shards := placeAll(cut(longData)), placeAll(randomSlices(c.N(), size, rng))
		expectShards(t, "EncodeShards", c.EncodeShards(shards, data), shards, cut(longShards))
		for _, d := range data {
			rng.Fill(d)
		}
		lost := rng.Perm(c.N())[:min(c.D()-1, 2)]
		for _, i := range lost {
			shards[i] = shards[i][:0]
		}
		_, err := c.DecodeShards(data, shards)
		expectShards(t, "DecodeShards", err, data, cut(longData))

		want := cut(longSystematic)
		for i := range shards {
			shards[i] = rng.Fill(shards[i][:size])
		}
		for i := range c.K() {
			copy(shards[i], want[i])
		}
		expectShards(t, "Encode", s.Encode(shards), shards, want)
		for count := range len(lost) {
			lose(shards, lost[:count+1], rng)
			expectShards(t, "Reconstruct", s.Reconstruct(shards), shards, want)
		}

		plain, encoded := place(slices.Concat(want[:c.K()]...)), place(rng.Bytes(size*c.N()))
		err = c.EncodeBytes(encoded, plain)
		expectShards(t, "EncodeBytes", err, slices.Collect(slices.Chunk(encoded, size)), want)
		corrected, err := c.DecodeBytes(rng.Fill(plain), encoded)
		if corrected != 0 || err != nil || !bytes.HasPrefix(encoded, plain) {
			t.Fatalf("DecodeBytes, for %d bytes: wrong bytes, or %d, %v", size, corrected, err)
		}
	}
}
