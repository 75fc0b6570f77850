//go:build targets

package bench

import (
	"fmt"
	"runtime"
	"runtime/metrics"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/measuring/roofline"
)

var best = []backend.Kind{backend.Active()}

func readOf(size int) func() workload {
	return func() workload { return repeated(size, func() { roofline.Read(large(size)) }) }
}

// scanFloors holds, by the number of queries, the minimum speed of a scan of 1 GiB in rows of scanWidth,
// as a fraction of a plain read's speed.
var scanFloors = map[backend.Kind]map[int]float64{
	backend.AVX512:   {1: 1.5, 5: 0.75, 8: 0.7, 64: 0.55, 256: 0.25},
	backend.AVX2:     {1: 1.3, 5: 0.6, 9: 0.45, 12: 0.45, 16: 0.45, 24: 0.35, 32: 0.35, 48: 0.25, 64: 0.23},
	backend.AVX2GFNI: {1: 1.3, 5: 0.6, 64: 0.33},
	backend.Generic:  {1: 0.6, 5: 0.35, 64: 0.05},
}

// anyWidth is the fraction of those floors that rows of every other width should reach.
const anyWidth = 0.6

// scanAgainstRead reports scans beside scanFloors times ofFloor.
func scanAgainstRead(b *testing.B, kinds []backend.Kind, ofFloor float64, size, width int, queries ...int) {
	for _, q := range queries {
		name := fmt.Sprintf("size=%dMiB/width=%d/queries=%d", size>>20, width, q)
		for _, kind := range kinds {
			against(b, "of-read", ofFloor*scanFloors[kind][q], on(kind, name, mul(q, size/width, width)), readOf(size/width*width))
		}
	}
}

func BenchmarkTargetScan(b *testing.B) {
	scanAgainstRead(b, backend.Usable(), 1, 1<<30, scanWidth, 1, 5, 8, 64, 256)
}

func BenchmarkTargetWidths(b *testing.B) {
	for _, width := range []int{256, 257, 512, 1001, 1024, 4096, 4097, 16384, 65535, 65536} {
		scanAgainstRead(b, backend.Usable(), anyWidth, 1<<30, width, 1, 5, 64)
		scanAgainstRead(b, best, anyWidth, 1<<30, width, 8, 256)
	}
}

func vectorBackends() []backend.Kind { return backend.Usable()[1:] }

func BenchmarkTargetManyQueries(b *testing.B) {
	for _, width := range []int{2048, 3700, scanWidth, 8192} {
		scanAgainstRead(b, vectorBackends(), 1, 512<<20, width, 9, 12, 16, 24, 32, 48, 64)
	}
}

func BenchmarkTargetThin(b *testing.B) {
	const size = 512 << 20
	for _, kind := range vectorBackends() {
		for _, width := range []int{256, 1001, 8192} {
			against(b, "of-read", 0.75, on(kind, fmt.Sprint("column/width=", width), column(size, width)), readOf(size))
		}
		for _, c := range []struct {
			width int
			floor float64
		}{{1, noTarget}, {8, 0.7}, {20, 0.7}, {32, 0.8}, {63, noTarget}} {
			against(b, "of-read", c.floor, on(kind, fmt.Sprint("query/width=", c.width), mul(1, size/c.width, c.width)), readOf(size))
		}
		atFixedClock(b, 55, on(kind, "row/n=64", rowTimesSquare(64)))
		atFixedClock(b, 180, on(kind, "row/n=256", rowTimesSquare(256)))
	}
}

// The speed should be the same at every size.
func BenchmarkTargetSizes(b *testing.B) {
	for _, size := range []int{100 << 20, 1 << 30, 4 << 30} {
		scanAgainstRead(b, best, noTarget, size, scanWidth, 5, 64)
	}
}

// BenchmarkTargetPause stops the world again and again during a 1 GiB product,
// and reports the runtime's own record of how long that took to take hold.
func BenchmarkTargetPause(b *testing.B) {
	// The control is plain Go, so its waits are the machine's and not the assembly's.
	all := []benchmark{baseline("control", "queries=0", func() (workload, error) {
		return repeated(0, func() { roofline.Multiply(3e7) }), nil
	})}
	for _, queries := range []int{1, 5, 64, 256} {
		all = append(all, on(backend.Active(), fmt.Sprintf("queries=%d", queries), mul(queries, 1<<30/scanWidth, scanWidth)))
	}
	for _, bm := range all {
		b.Run(bm.name, func(b *testing.B) {
			w := mustReady(b, bm)
			before := stoppingTimes()
			var done atomic.Bool
			go func() {
				w.run(b.N)
				done.Store(true)
			}()
			for stats := new(runtime.MemStats); !done.Load(); time.Sleep(time.Millisecond) {
				runtime.ReadMemStats(stats)
			}
			after := stoppingTimes()
			var stops, slow, seen uint64
			var longest, typical float64
			for i, count := range after.Counts {
				count -= before.Counts[i]
				if count > 0 {
					stops += count
					longest = after.Buckets[i+1]
					if longest > 1e-3 {
						slow += count
					}
				}
			}
			for i := 0; seen < stops*99/100; i++ {
				seen += after.Counts[i] - before.Counts[i]
				typical = after.Buckets[i+1]
			}
			b.ReportMetric(0, "ns/op")
			reportAtMost(b, typical*1e6, "p99-µs", 1000)
			b.ReportMetric(longest*1e6, "longest-µs")
			b.ReportMetric(float64(stops), "stops")
			b.ReportMetric(float64(slow), "over-1ms")
		})
	}
}

func stoppingTimes() *metrics.Float64Histogram {
	sample := []metrics.Sample{{Name: "/sched/pauses/stopping/other:seconds"}}
	metrics.Read(sample)
	return sample[0].Value.Float64Histogram()
}
