//go:build targets

package pirfast

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/vectors"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// BenchmarkTargetLiars reports the longest that liars make Decode take, for 1 GiB of 4 KiB records
// and every set with up to 64 servers. The client's work depends on the shape alone, so the
// records are zeros and need no shares. No block matches the manifest, so each search runs to its end.
func BenchmarkTargetLiars(b *testing.B) {
	measure := sync.OnceValues(longestDecoding)
	b.Run("size=1GiB", func(b *testing.B) {
		longest, worst := measure()
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(longest.Seconds(), "longest-s")
		b.ReportMetric(5, "ceiling-longest-s")
		b.Log("the worst is", worst)
	})
}

func longestDecoding() (longest time.Duration, worst string) {
	for _, v := range vectors.ParameterSets() {
		if v.M > 6 {
			continue
		}
		shape := must(layout.Choose(must(paramsOf(v).parameterSet()), layout.Uniform(1<<30, 4<<10)))
		client := must(NewClient(newManifest(&store.Manifest{Shape: shape, Index: &store.RecordIndex{Blocks: make([]store.Block, 1)}})))
		last := shape.Rounds - 1
		for _, rounds := range slices.Compact([]span{{0, 1}, {last, last + 1}, {0, last + 1}}) {
			for _, lying := range slices.Compact([]int{min(shape.MaxFaults(), 1), shape.MaxFaults()}) {
				answers := liesInStep(shape, lying, rounds)
				start := time.Now()
				(&Retrieval{client: client}).Decode(answers)
				if took := time.Since(start); took > longest {
					longest, worst = took, v.String()
				}
			}
		}
	}
	return longest, worst
}

func liesInStep(shape layout.Shape, lying int, rounds span) [][]byte {
	rng := backendtest.NewRand(1)
	answers := coding.Cut(make([]byte, shape.Servers*shape.AnswerBytes()), shape.AnswerBytes())
	lie := rng.Bytes(rounds.size() * shape.Symbol)
	for _, p := range rng.Perm(len(answers))[:lying] {
		copy(answers[p][rounds.start*shape.Symbol:], lie)
	}
	return answers
}
