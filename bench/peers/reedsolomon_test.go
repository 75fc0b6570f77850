package peers

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"
	"github.com/rmpir/rmpir/rmfast"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Pinned to one core, the library would choose one goroutine, and then drop GFNI
// above ten shards. This is its default on more cores.
var manyGoroutines = reedsolomon.WithMaxGoroutines(384)

// shardContest encodes k slices into n. Reed–Solomon is systematic, so it writes only n-k of them.
func shardContest(t testing.TB, r, m, size int, options ...reedsolomon.Option) contest {
	code := must(rmfast.New(r, m))
	n, k := code.N(), code.K()
	peer, theirs, ours := must(reedsolomon.New(k, n-k, options...)), reedsolomon.AllocAligned(n, size), reedsolomon.AllocAligned(n, size)
	data := theirs[:k]
	for _, d := range data {
		random.Read(d)
	}
	c := contest{func() { must(0, code.EncodeShards(ours, data)) }, func() { must(0, peer.Encode(theirs)) }, k * size}
	c.ours()
	c.theirs()

	oursBack, theirsBack := reedsolomon.AllocAligned(k, size), append([][]byte{nil}, theirs[1:]...)
	must(code.DecodeShards(oursBack, append([][]byte{nil}, ours[1:]...)))
	must(0, peer.Reconstruct(theirsBack))
	if !slices.EqualFunc(oursBack, data, bytes.Equal) || !bytes.Equal(theirsBack[0], data[0]) {
		t.Fatal("the data does not survive the loss of a shard")
	}
	return c
}

func TestShardsSurviveALoss(t *testing.T) { shardContest(t, 2, 4, 4096) }

func BenchmarkReedSolomonShards(b *testing.B) {
	for _, rm := range [][2]int{{1, 4}, {2, 4}, {3, 7}} {
		for i, option := range []reedsolomon.Option{manyGoroutines, reedsolomon.WithLeopardGF(true)} {
			name := fmt.Sprintf("r=%d/m=%d/peer=%s", rm[0], rm[1], []string{"matrix", "leopard"}[i])
			b.Run(name, func(b *testing.B) { shardContest(b, rm[0], rm[1], 1<<20, option).run(b) })
		}
	}
}
