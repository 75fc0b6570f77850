//go:build targets

package bench

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

// peakHeap returns the most MiB that the heap held while work ran.
func peakHeap(work func()) float64 {
	sample, done := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}, make(chan bool)
	go func() { work(); close(done) }()
	for peak := uint64(0); ; {
		metrics.Read(sample)
		peak = max(peak, sample[0].Value.Uint64())
		select {
		case <-done:
			return float64(peak) / (1 << 20)
		case <-time.After(5 * time.Millisecond):
		}
	}
}

// BenchmarkTargetServer streams 5 GiB to disk, and serves one 1 GiB share on
// loopback. The clients run in the same process, and check every answer.
func BenchmarkTargetServer(b *testing.B) {
	largeData = nil
	debug.FreeOSMemory()
	const size = 5 << 30
	dir := b.TempDir()
	var m *pirfast.Manifest
	encodingHeap := peakHeap(func() {
		content := bytes.NewReader(nil)
		m = must(must(pirfast.NewScheme(example1)).EncodeTo(b.Context(), dir, pirfast.Source{Walk: func(visit func(int64, io.Reader) error) (err error) {
			for i := 0; i < size/recordBytes && err == nil; i++ {
				content.Reset(large(1 << 20)[i%(1<<19):])
				err = visit(recordBytes, content)
			}
			return err
		}}))
	})
	share := must(pirfast.OpenShare(filepath.Join(dir, "share-000.bin")))
	defer share.Close()
	server := httptest.NewServer(pirhttp.NewHandler(share, pirhttp.HandlerOptions{}))
	defer server.Close()
	server.Client().Transport.(*http.Transport).DisableKeepAlives = true // as real clients do

	queries := randomSlices(32, m.QuerySize())
	answers := must(share.AnswerBatch(queries))
	load := func(b *testing.B, clients int) (perSecond float64) {
		var all sync.WaitGroup
		var served atomic.Int64
		start := time.Now()
		for i := range clients {
			all.Go(func() {
				for time.Since(start) < time.Second {
					request := must(http.NewRequest("POST", server.URL+"/v1/answer", bytes.NewReader(queries[i])))
					request.Header = http.Header{"Rmpir-Database": {m.ID()}, "Rmpir-Server": {"0"}}
					response := must(server.Client().Do(request))
					if !bytes.Equal(must(io.ReadAll(response.Body)), answers[i]) {
						b.Errorf("%s, or a wrong answer", response.Status)
					}
					response.Body.Close()
					served.Add(1)
				}
			})
		}
		all.Wait()
		return float64(served.Load()) / time.Since(start).Seconds()
	}
	b.Run("share=1GiB", func(b *testing.B) {
		var one, many float64
		heaps := make([]float64, b.N)
		runtime.GC()
		for turn := range b.N {
			one += load(b, 1)
			heaps[turn] = peakHeap(func() { many += load(b, 32) })
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(one/float64(b.N), "1-client/s")
		b.ReportMetric(many/float64(b.N), "32-clients/s")
		b.ReportMetric(many/one, "of-one-client")
		b.ReportMetric(heaps[0], "first-heap-MiB")
		b.ReportMetric(heaps[b.N-1], "last-heap-MiB")
		b.ReportMetric(encodingHeap, "encoding-heap-MiB")
	})
}
