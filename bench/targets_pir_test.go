//go:build targets

package bench

import (
	"fmt"
	"math"
	"runtime"
	"testing"
	"time"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/files/hugepage"
	"github.com/rmpir/rmpir/internal/measuring/roofline"
	"github.com/rmpir/rmpir/internal/oracle/vectors"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

const targetDatabase = 2 << 30

func BenchmarkTargetRetrieval(b *testing.B) {
	defer clear(databases)
	const size = targetDatabase
	m, kind := databaseOf(size).manifest, backend.Active()
	share := hugepage.Make(int(m.ShareSize())) // the kind of memory that a share has
	copy(share, large(size))
	read := func() workload { return repeated(len(share), func() { roofline.Read(share) }) }
	client := func() (workload, error) {
		d := databaseOf(size)
		r, answers, err := d.retrieve()
		return repeated(0, func() { d.client.Query(1); r.Decode(answers) }), err
	}
	// Beside 16 shares the collector hardly runs, so at first every result lands
	// on pages that the system has yet to supply. A running program reuses its heap.
	against(b, "in-one-read", noTarget, on(kind, "op=QueryAndDecode/heap=fresh", client), read)
	mustReady(b, on(kind, "", client)).run(2000)
	runtime.GC()
	against(b, "in-one-read", 12, on(kind, "op=QueryAndDecode/heap=reused", client), read)
	against(b, "of-read", 0.75, on(kind, "op=Answer", answer(size, 1)), read)
	against(b, "of-read", 0.55, on(kind, "op=AnswerBatch/clients=12", answer(size, 12)), read)
	b.Run("op=Traffic", func(b *testing.B) {
		b.ReportMetric(0, "ns/op")
		minTraffic := 2 * 5 * math.Sqrt(size/(8*5.0))
		reportAtMost(b, float64(m.QuerySize()+m.AnswerSize())/minTraffic, "of-least", 1.1)
	})
}

// Each encoding starts from a collected heap, since two would not fit.
func BenchmarkTargetStore(b *testing.B) {
	collected := func(workers int) preparer {
		return func() (workload, error) {
			runtime.GC()
			w, err := store(targetDatabase, workers)()
			return repeated(targetDatabase, func() { runtime.GC(); w.run(1) }), err
		}
	}
	one := mustReady(b, on(backend.Active(), "", collected(1)))
	against(b, "of-one-core", 1.5, on(backend.Active(), "cores=2", collected(2)), func() workload { return one })
	b.Run("memory", func(b *testing.B) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		one.run(1)
		runtime.ReadMemStats(&after)
		b.ReportMetric(0, "ns/op")
		used := float64(after.TotalAlloc - before.TotalAlloc + targetDatabase)
		reportAtMost(b, used/(targetDatabase*(1+16.0/5)), "of-records-and-shares", 1.1)
	})
}

// BenchmarkTargetPlanning reports the slowest set, each at its best of two tries.
func BenchmarkTargetPlanning(b *testing.B) {
	ceilings := map[int]time.Duration{32: 5 * time.Millisecond, 256: 5 * time.Second}
	for _, servers := range []int{32, 256} {
		var slowest time.Duration
		b.Run(fmt.Sprint("servers=", servers), func(b *testing.B) {
			for _, set := range vectors.ParameterSets() {
				if b.N > 1 || 1<<set.M > servers {
					break
				}
				best := time.Hour
				for range 2 {
					start := time.Now()
					must(schedule.Chained(must(schedule.Choose(set.R, set.T, set.Budget, 0, 1<<set.M))))
					best = min(best, time.Since(start))
				}
				slowest = max(slowest, best)
			}
			reportAtMost(b, float64(slowest), "ns/op", float64(ceilings[servers]))
		})
	}
}
