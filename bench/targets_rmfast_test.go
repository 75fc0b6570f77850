//go:build targets

package bench

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/measuring/ratio"
	"github.com/rmpir/rmpir/internal/measuring/roofline"
	"github.com/rmpir/rmpir/internal/oracle/channel"
	"github.com/rmpir/rmpir/rmfast"
)

// atFixedClock also reports the time that as many cycles would take at 3.4 GHz, beside its ceiling in ns.
func atFixedClock(b *testing.B, ceiling float64, bm benchmark) { eachAtFixedClock(b, ceiling, 1, bm) }

// eachAtFixedClock is atFixedClock for each of the words in a batch.
func eachAtFixedClock(b *testing.B, ceiling float64, words int, bm benchmark) {
	b.Run(bm.name, func(b *testing.B) {
		r := ratio.Measure(mustReady(b, bm).run, roofline.Multiply, b.N)
		b.ReportMetric(r.Ours*1e9/float64(words), "ns/op")
		reportAtMost(b, roofline.MultiplyCycles/r.Speed/3.4/float64(words), "ns-at-3.4GHz", ceiling)
	})
}

// wordCeilings holds the maximum time in ns at 3.4 GHz on AVX-512, for Encode, Decode, and soft decoding at efforts 1 and 16.
var wordCeilings = map[code][4]float64{
	{1, 7}: {4.8, 30, 40},
	{2, 8}: {14, 300, 380, 5000},
	{3, 7}: {15, 245, 410, 4100},
	{3, 8}: {23, 510, 850, 7500},
}

// genericCeilings is the same for the portable code.
var genericCeilings = map[code][4]float64{
	{1, 7}: {4.5, 45, 330},
	{2, 8}: {18, 200, 1200},
	{3, 7}: {15, 220, 700},
	{3, 8}: {25, 480, 1400},
}

// wordAllowance scales wordCeilings. The other back ends have no target.
var wordAllowance = map[backend.Kind]float64{backend.AVX512: 1, backend.AVX2: 2.5}

func BenchmarkTargetWord(b *testing.B) {
	for _, c := range shortCodes {
		for i, p := range []pairing{c.encode, c.decode, c.soft(1), c.soft(16)} {
			if i == 3 && c.r == 1 {
				continue
			}
			for _, bm := range onEveryBackend(fmt.Sprintf("%v/op=%s", c, []string{"Encode", "Decode", "Soft1", "Soft16"}[i]), p.fast) {
				ceiling := wordCeilings[c][i] * wordAllowance[bm.kind]
				if bm.kind == backend.Generic {
					ceiling = genericCeilings[c][i]
				}
				atFixedClock(b, ceiling, bm)
			}
		}
	}
}

func BenchmarkTargetBatch(b *testing.B) {
	singly := func(w workload) func() workload {
		return func() workload { return workload{run: func(n int) { w.run(n * batchWords) }} }
	}
	for _, c := range slices.Concat(shortCodes, []code{{1, 4}, {1, 10}, {2, 4}, {2, 6}, {5, 8}, {2, 10}, {5, 10}, {2, 13}}) {
		for _, bm := range onEveryBackend(c.String()+"/op=Encode", c.encodeBatch) {
			single := must(on(bm.kind, "", func() (workload, error) { return c.sample(batchWords, 0, 0).encodeEach(), nil }).ready())
			against(b, "of-single", 1, bm, singly(single))
		}
	}
	for _, c := range shortCodes {
		against(b, "of-single", 3, on(backend.Active(), c.String()+"/op=Decode", c.decodeBatch), singly(c.sample(batchWords, c.radius(), 0).decodeEach()))
	}
	const hqc = 0.9 // ns for a word, in a loop
	eachAtFixedClock(b, hqc, batchWords, on(backend.Active(), "r=1/m=7/op=EncodeEach", code{1, 7}.encodeBatch))
}

// The baseline copies the K data slices, in turn, over the N shards.
func BenchmarkTargetShards(b *testing.B) {
	const size = 1 << 20
	for _, c := range []code{{1, 4}, {2, 4}, {3, 7}} {
		data, shards := randomSlices(c.new().K(), size), randomSlices(c.new().N(), size)
		against(b, "of-copy", 0.8, on(backend.Active(), c.String(), c.encodeShards(size)), func() workload {
			return repeated(0, func() {
				for p := range shards {
					copy(shards[p], data[p%len(data)])
				}
			})
		})
	}
}

// Encode's time should grow no faster than n log n.
func BenchmarkTargetGrowth(b *testing.B) {
	for m := 8; m <= 16; m += 2 {
		atFixedClock(b, noTarget, on(backend.Active(), fmt.Sprintf("op=Encode/%v", code{m / 2, m}), func() (workload, error) {
			s := code{m / 2, m}.sample(4, 0, 0)
			msg := make([]byte, len(s.msgs[0]))
			_, err := s.Decode(msg, s.words[0])
			return s.encodeEach(), check(err == nil && string(msg) == string(s.msgs[0]))
		}))
	}
	atFixedClock(b, float64(10*time.Millisecond), baseline("any", "op=New/r=16/m=16", code{16, 16}.construct))
}

func BenchmarkTargetErrorRate(b *testing.B) {
	for _, point := range []struct {
		code
		decibels float64
		// By effort: what the same method gives with other random permutations. A rate should be close to it.
		expected map[int]float64
	}{
		{code{2, 8}, 2, map[int]float64{16: 3.0e-3, 32: 1.7e-3}},
		{code{3, 7}, 2.5, map[int]float64{16: 6.2e-3, 32: 4.0e-3}},
		{code{3, 8}, 2, map[int]float64{16: 2.2e-2, 32: 8.4e-3}},
	} {
		for _, effort := range []int{1, 16, 32} {
			b.Run(fmt.Sprintf("%v/dB=%v/effort=%d", point.code, point.decibels, effort), func(b *testing.B) {
				c := point.new()
				count := must(channel.Simulate(c, must(c.NewSoftDecoder(effort)).Decode, point.decibels, channel.Count{Words: 1e7, Errors: 100 * b.N}))
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(count.Rate(), "errors/word")
				if expected, ok := point.expected[effort]; ok {
					b.ReportMetric(expected, "expected-errors/word")
				}
			})
		}
	}
}

func BenchmarkTargetSoftBatch(b *testing.B) {
	ceilings := []float64{130, 500, 400, 1000, 20, 42, 100} // for softBatches, on AVX-512
	allowance := map[backend.Kind]float64{backend.AVX512: 1, backend.AVX2: 2.4}
	for i, s := range softBatches {
		for _, bm := range onEveryBackend(s.String(), s.prepare) {
			eachAtFixedClock(b, ceilings[i]*allowance[bm.kind], s.words, bm)
		}
	}
}

// BenchmarkTargetStopping gives the errors of DecodeBatch over those of Decode on the same bytes,
// where DecodeBatch's rate first falls below 1.5e-4, in steps of a quarter of a decibel.
func BenchmarkTargetStopping(b *testing.B) {
	for m := 4; m <= 9; m++ {
		for r := 2; r < m-1; r++ {
			c := code{r, m}.new()
			measure := sync.OnceValues(func() (float64, [2]channel.Count) { return compareStopping(c, 32) })
			b.Run(code{r, m}.String(), func(b *testing.B) {
				decibels, counts := measure()
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(decibels, "dB")
				b.ReportMetric(counts[0].Rate(), "errors/word")
				reportAtMost(b, counts[0].Rate()/counts[1].Rate(), "of-Decode", 1.3)
			})
		}
	}
}

func compareStopping(c *rmfast.Code, effort int) (decibels float64, counts [2]channel.Count) {
	d := must(c.NewSoftDecoder(effort))
	for decibels = 1; ; decibels += 0.25 {
		if must(channel.SimulateBatches(c, d.DecodeBatch, decibels, channel.Count{Words: 2e5, Errors: 30})).Errors < 30 {
			break
		}
	}
	counts[0] = must(channel.SimulateBatches(c, d.DecodeBatch, decibels, channel.Count{Words: 1e6, Errors: 1e6}))
	counts[1] = must(channel.SimulateBatches(c, channel.OneByOne(c, d.Decode), decibels, channel.Count{Words: 1e6, Errors: 1e6}))
	return decibels, counts
}

// 64 KiB make 8,192 words of RM(3,7), which is two batches.
func BenchmarkTargetBytes(b *testing.B) {
	c, kind := code{3, 7}, backend.Active()
	batch := mustReady(b, on(kind, "", c.decodeBatch))
	batches := func() workload { return workload{run: func(n int) { batch.run(2 * n) }} }
	against(b, "of-DecodeBatch", 1, on(kind, "errors=7", c.decodeBytes(64<<10, 7)), batches)
	against(b, "of-DecodeBatch", 5, on(kind, "errors=0", c.decodeBytes(64<<10, 0)), batches)
}

// BenchmarkTargetSystematic times the (72,64) code and a sector of 512 bytes. Correct gets one error, in a new place each time.
func BenchmarkTargetSystematic(b *testing.B) {
	for _, record := range []struct {
		code
		bytes           int
		encode, correct float64 // ceilings, on the vector back ends
	}{{code{5, 7}, 8, 12, 25}, {code{11, 13}, 512, 150, 200}} {
		c, rng := record.new(), newRand()
		s := must(c.NewSystematic(8 * record.bytes))
		data, parity := randomBytes(record.bytes, rng), make([]byte, bitvec.Bytes(c.N()-c.K()))
		must(0, s.Encode(parity, data))
		var places [turnWords]int
		for i := range places {
			places[i] = rng.IntN(8 * record.bytes)
		}
		encode := func(n int) {
			for range n {
				s.Encode(parity, data)
			}
		}
		correct := func(n int) {
			for i := range uint(n) {
				bitvec.Xor(data, places[i%turnWords], 1)
				s.Correct(parity, data)
			}
		}
		for _, op := range []struct {
			name    string
			run     func(n int)
			ceiling float64
		}{{"Encode", encode, record.encode}, {"Correct", correct, record.correct}} {
			prepare := func() (workload, error) {
				before := slices.Concat(data, parity)
				op.run(turnWords)
				return workload{run: op.run}, check(slices.Equal(slices.Concat(data, parity), before))
			}
			for _, bm := range onEveryBackend(fmt.Sprintf("%v/op=%s", record.code, op.name), prepare) {
				ceiling := op.ceiling
				if bm.kind == backend.Generic {
					ceiling = noTarget
				}
				atFixedClock(b, ceiling, bm)
			}
		}
	}
}
