package bench

import (
	"slices"
	"strings"
	"testing"
)

func mustReady(b testing.TB, bm benchmark) workload {
	b.Helper()
	w, err := bm.ready()
	if err != nil {
		b.Fatalf("%s: %v", bm.name, err)
	}
	return w
}

// A slow workload is run once at a time, and must not get the same turn each time.
func TestRotationGoesOnBetweenRuns(t *testing.T) {
	var turns []int
	w := rotating(0, 3, func(turn int) { turns = append(turns, turn) })
	w.run(1)
	w.run(1)
	w.run(3)
	if want := []int{0, 1, 2, 0, 1}; !slices.Equal(turns, want) {
		t.Errorf("the turns were %v, not %v", turns, want)
	}
}

// runFamily runs the suite's benchmarks that are named as the calling function is.
func runFamily(b *testing.B) {
	for _, bm := range suite() {
		rest, ok := strings.CutPrefix("Benchmark"+bm.name, b.Name()+"/")
		if !ok {
			continue
		}
		var w workload
		b.Run(rest, func(b *testing.B) {
			if w.run == nil {
				w = mustReady(b, bm)
			}
			b.SetBytes(w.bytes)
			b.ReportAllocs()
			b.ResetTimer()
			w.run(b.N)
		})
	}
}

func BenchmarkRead(b *testing.B)           { runFamily(b) }
func BenchmarkScan(b *testing.B)           { runFamily(b) }
func BenchmarkMul(b *testing.B)            { runFamily(b) }
func BenchmarkTranspose(b *testing.B)      { runFamily(b) }
func BenchmarkButterfly(b *testing.B)      { runFamily(b) }
func BenchmarkDot(b *testing.B)            { runFamily(b) }
func BenchmarkEncode(b *testing.B)         { runFamily(b) }
func BenchmarkDecode(b *testing.B)         { runFamily(b) }
func BenchmarkSoft(b *testing.B)           { runFamily(b) }
func BenchmarkSoftBatch(b *testing.B)      { runFamily(b) }
func BenchmarkDecodeErasures(b *testing.B) { runFamily(b) }
func BenchmarkEncodeBatch(b *testing.B)    { runFamily(b) }
func BenchmarkDecodeBatch(b *testing.B)    { runFamily(b) }
func BenchmarkEncodeShards(b *testing.B)   { runFamily(b) }
func BenchmarkDecodeShards(b *testing.B)   { runFamily(b) }
func BenchmarkShardCoder(b *testing.B)     { runFamily(b) }
func BenchmarkDecodeBytes(b *testing.B)    { runFamily(b) }
func BenchmarkNew(b *testing.B)            { runFamily(b) }
func BenchmarkPlan(b *testing.B)           { runFamily(b) }
func BenchmarkStore(b *testing.B)          { runFamily(b) }
func BenchmarkQuery(b *testing.B)          { runFamily(b) }
func BenchmarkAnswer(b *testing.B)         { runFamily(b) }
func BenchmarkRecover(b *testing.B)        { runFamily(b) }
func BenchmarkLookupQuery(b *testing.B)    { runFamily(b) }
func BenchmarkLookupAnswer(b *testing.B)   { runFamily(b) }
func BenchmarkLookupDecode(b *testing.B)   { runFamily(b) }
func BenchmarkBucketsQuery(b *testing.B)   { runFamily(b) }
func BenchmarkBucketsAnswer(b *testing.B)  { runFamily(b) }
func BenchmarkBucketsDecode(b *testing.B)  { runFamily(b) }
