package peers

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"
	"github.com/rmpir/rmpir/internal/measuring/ratio"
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

var oneGoroutine = reedsolomon.WithMaxGoroutines(1)

// The library keeps the inverse matrix of every loss pattern that it meets, which helps only if patterns recur.
var noCache = reedsolomon.WithInversionCache(false)

var peerModes = []struct {
	options  []reedsolomon.Option
	multiple int // of which the size of a shard must be; other sizes are padded
}{
	{[]reedsolomon.Option{oneGoroutine}, 1},
	{[]reedsolomon.Option{oneGoroutine, noCache}, 1},
	{[]reedsolomon.Option{manyGoroutines}, 1},
	{[]reedsolomon.Option{manyGoroutines, noCache}, 1},
	{[]reedsolomon.Option{reedsolomon.WithLeopardGF(true)}, 64},
}

// A shardCoder is either library's.
type shardCoder interface {
	Encode(shards [][]byte) error
	ReconstructData(shards [][]byte) error
}

// A loss is so many shards, chosen at random from the first few.
type loss struct {
	count, among int
	changes      bool // each call loses other shards
}

var lossSeed = flag.Uint64("seed", 1, "chooses the shards that are lost")

// patterns returns a function that gives the shards to lose in each call. At least one is among the first k.
func (l loss) patterns(k int) func() []int {
	rng := rand.New(rand.NewPCG(*lossSeed, 0))
	order := rng.Perm(l.among)
	next := func() []int {
		for {
			for i := range l.count {
				j := i + rng.IntN(l.among-i)
				order[i], order[j] = order[j], order[i]
			}
			if lost := order[:l.count]; slices.Min(lost) < k {
				return lost
			}
		}
	}
	if l.changes {
		return next
	}
	lost := next()
	return func() []int { return lost }
}

// shardWork returns an operation whose result has been checked: encoding if nothing is lost, and otherwise rebuilding the data.
func shardWork(t testing.TB, coder shardCoder, n, k, size int, l loss) func() {
	shards := make([][]byte, n)
	for i := range shards {
		shards[i] = make([]byte, size)
		random.Read(shards[i])
	}
	encode := func() { must(0, coder.Encode(shards)) }
	encode()
	rebuild := func(lost []int) {
		for _, i := range lost {
			shards[i] = shards[i][:0]
		}
		must(0, coder.ReconstructData(shards))
		for _, i := range lost {
			shards[i] = shards[i][:size] // lost parity still has its bytes, and is back for the next call
		}
	}

	want := slices.Concat(shards...)
	work, next := encode, func() []int { return []int{0} }
	if l.count > 0 {
		next = l.patterns(k)
		work = func() { rebuild(next()) }
	}
	for range 3 {
		lost := next()
		for _, i := range lost {
			if i < k {
				clear(shards[i])
			}
		}
		rebuild(lost)
	}
	if !bytes.Equal(slices.Concat(shards...), want) {
		t.Fatal("the shards do not survive the loss")
	}
	return work
}

// shardContest sets our coder against the peer's fastest mode.
func shardContest(t testing.TB, code *rmfast.Code, size int, l loss) contest {
	n, k := code.N(), code.K()
	c := contest{ours: shardWork(t, code.NewShardCoder(), n, k, size, l), bytes: k * size}
	for _, mode := range peerModes {
		padded := (size + mode.multiple - 1) / mode.multiple * mode.multiple
		work := shardWork(t, must(reedsolomon.New(k, n-k, mode.options...)), n, k, padded, l)
		if c.theirs == nil || ratio.Measure(looped(work), looped(c.theirs), 3).Speed > 1 {
			c.theirs = work
		}
	}
	return c
}

func TestShardsSurviveALoss(t *testing.T) {
	shardContest(t, must(rmfast.New(2, 4)), 1200, loss{count: 3, among: 16, changes: true})
}

func BenchmarkReedSolomonShards(b *testing.B) {
	for _, rm := range [][2]int{{1, 4}, {2, 4}, {3, 7}} {
		code := must(rmfast.New(rm[0], rm[1]))
		for _, op := range []struct {
			name  string
			loss  loss
			floor float64
		}{
			{"Encode", loss{}, 1},
			{"LostOne", loss{1, code.K(), true}, 1.2},
			{"LostMost", loss{code.D() - 1, code.N(), true}, 1},
			{"LostMostAgain", loss{code.D() - 1, code.N(), false}, 1},
		} {
			for _, size := range []int{1200, 16 << 10, 64 << 10, 1 << 20} {
				var c contest
				b.Run(fmt.Sprintf("%dof%d/op=%s/size=%d", code.K(), code.N(), op.name, size), func(b *testing.B) {
					if c.ours == nil {
						c = shardContest(b, code, size, op.loss)
					}
					c.run(b)
					b.ReportMetric(op.floor, "floor-times-peer")
				})
			}
		}
	}
}
