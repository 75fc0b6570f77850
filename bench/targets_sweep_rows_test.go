//go:build targets

package bench

import (
	"fmt"
	"slices"
)

var sweepRows = []sweepRow{
	{"OneErrorOverClean", 3, func(c code) []contest {
		return when(c.radius() > 0, func() contest { return contest{c.decodeTrial(1), c.decodeTrial(0)} })
	}},
	{"MaxErrorsOverSoft", 1.25, func(c code) []contest {
		return []contest{{c.decodeTrial(c.radius()), c.softTrial(1)}}
	}},
	{"BatchOverLoop", 1.25, code.batchesAgainstLoops},
	{"LightDamageOverCleanBatch", 1.6, func(c code) []contest {
		return []contest{{c.batch(batchWords, 0.01, 1).decodeTrial(), c.batch(batchWords, 0, 0).decodeTrial()}}
	}},
	{"EncodeBatch255Over256", 1.4, func(c code) []contest {
		return []contest{{c.batch(255, 0, 0).encodeTrial(), c.batch(256, 0, 0).encodeTrial()}}
	}},
	{"ShortShardsOver64", 1.5, func(c code) (all []contest) {
		for _, size := range []int{32, 33, 48, 63} {
			all = append(all, contest{c.encodeBytesTrial(size), c.encodeBytesTrial(64)}, contest{c.decodeBytesTrial(size, 0), c.decodeBytesTrial(64, 0)})
		}
		return all
	}},
	{"OneBitOverCleanBytes", 2, func(c code) (all []contest) {
		for _, size := range []int{8, 64, 300} {
			all = append(all, contest{c.decodeBytesTrial(size, 1), c.decodeBytesTrial(size, 0)})
		}
		return all
	}},
	{"LongOverShortPerBit", 3, func(c code) []contest {
		if c.m < 9 || c.m > 12 {
			return nil
		}
		short := code{4, 8}
		return []contest{{c.perBit(code.encodeTrial), short.perBit(code.encodeTrial)}, {c.perBit(code.cleanTrial), short.perBit(code.cleanTrial)}}
	}},
	{"SoftCostsOverNone", 1.5, func(c code) []contest {
		return []contest{{c.softBatchTrial(true), c.softBatchTrial(false)}}
	}},
	{"AnotherLossOverSame", 1.3, func(c code) []contest {
		return when(c.r < c.m, func() contest { return c.lossTrials(1200) })
	}},

	// In these, each trial is less work than the next.
	{"FewerErrors", 1.25, func(c code) []contest {
		return series(slices.Compact([]int{0, min(1, c.radius()), min(2, c.radius()), max(c.radius()/2, min(2, c.radius())), c.radius()}), c.decodeTrial)
	}},
	{"FewerWords", 1.25, func(c code) []contest {
		counts := []int{8, 24, 64, 128, 192, 256, 320, 400, 511, 512, 513, 700, 1024}
		return slices.Concat(
			series(counts, func(count int) trial { return c.batch(count, 0, 0).encodeTrial() }),
			series(counts, func(count int) trial { return c.batch(count, 0, 0).decodeTrial() }),
			series(counts, func(count int) trial { return c.batch(count, 1, c.radius()).decodeTrial() }))
	}},
	{"FewerDamagedWords", 1.25, func(c code) (all []contest) {
		for _, errors := range slices.Compact([]int{1, max(c.radius(), 1)}) {
			all = append(all, series([]float64{0, 0.02, 0.1, 0.25, 0.5, 1}, func(damaged float64) trial { return c.batch(512, damaged, errors).decodeTrial() })...)
		}
		return all
	}},
	{"ShorterShards", 1.25, func(c code) []contest {
		sizes := []int{1, 16, 63, 64, 65, 100, 128, 250, 256}
		return slices.Concat(series(sizes, c.encodeBytesTrial), series(sizes, func(size int) trial { return c.decodeBytesTrial(size, 0) }))
	}},
	{"FewerFlippedBits", 1.25, func(c code) []contest {
		if c.radius() == 0 {
			return nil
		}
		return series([]int{0, 1, 4, 16, 64, 256, 512}, func(lanes int) trial { return c.decodeBytesTrial(64, lanes) })
	}},

	{"NeighbouringCode", 3, code.againstNeighbours},
}

func when(applies bool, make func() contest) []contest {
	if !applies {
		return nil
	}
	return []contest{make()}
}

func series[T any](amounts []T, trialFor func(T) trial) []contest {
	var all contest
	for _, amount := range amounts {
		all = append(all, trialFor(amount))
	}
	return when(len(all) > 1, func() contest { return all })
}

func (c code) batchesAgainstLoops() (all []contest) {
	for _, count := range []int{1, 5, 48, 96, 200, 512, 600} {
		for _, damaged := range []float64{0, 0.01, 0.2, 0.6, 1} {
			for _, errors := range slices.Compact([]int{1, min(2, max(c.radius(), 1)), max(c.radius(), 1)}) {
				b := c.batch(count, damaged, errors)
				all = append(all, contest{b.decodeTrial(), b.loopTrial()})
				if damaged == 0 {
					break
				}
			}
		}
	}
	return all
}

// againstNeighbours compares each call, for each bit, on the codes that have one more order or one more variable.
func (c code) againstNeighbours() (all []contest) {
	calls := []func(code) trial{
		code.encodeTrial,
		code.cleanTrial,
		func(c code) trial { return c.batch(512, 0, 0).encodeTrial() },
		func(c code) trial { return c.batch(512, 0, 0).decodeTrial() },
		func(c code) trial { return c.encodeBytesTrial(256) },
		func(c code) trial { return c.decodeBytesTrial(256, 0) },
		func(c code) trial { return c.decodeTrial(c.radius()) },
		func(c code) trial { return c.softTrial(1) },
	}
	for _, other := range []code{{c.r + 1, c.m}, {c.r, c.m + 1}} {
		if other.r > other.m || other.m > *sweepM {
			continue
		}
		for _, call := range calls {
			ours, theirs := c.perBit(call), other.perBit(call)
			all = append(all, contest{ours, theirs}, contest{theirs, ours})
		}
	}
	return all
}

func (c code) perBit(call func(code) trial) trial {
	t := call(c)
	t.label += fmt.Sprintf(" of RM(%d,%d)", c.r, c.m)
	t.units *= float64(int(1) << c.m)
	return t
}
