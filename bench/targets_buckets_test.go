//go:build targets

package bench

import (
	"bytes"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/measuring/ratio"
	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

var fourServers = pirfast.Params{Colluding: 1, Unresponsive: 1}

func (s tableSpec) String() string {
	return fmt.Sprintf("keys=%d/r=%d/t=%d/sized-for=%d", s.keys, s.params.Order, s.params.Colluding, max(s.keysPerCall, 1))
}

// maxReads holds, by the number of keys, how many reads of the whole table a server's pass may take.
var maxReads = map[int]float64{300: 4, 3000: 8}

func bucketsAgainstRead(b *testing.B, spec tableSpec, kinds []backend.Kind) {
	defer closeTables()
	b.Run(spec.String(), func(b *testing.B) {
		shape := layout.ShapeOf(spec.table().manifest)
		for _, lookups := range []int{300, 3000} {
			for _, kind := range kinds {
				ours := on(kind, fmt.Sprint("lookups=", lookups), bucketStep(spec, lookups, (*bucketRun).answer))
				var w workload
				b.Run(ours.name, func(b *testing.B) {
					if w.run == nil {
						w = mustReady(b, ours)
					}
					r := ratio.Measure(w.run, readOf(int(w.bytes))().run, b.N)
					b.ReportMetric(r.Ours*1e9, "ns/op")
					reportAtMost(b, 1/r.Speed, "reads", maxReads[lookups]*float64(shape.BlocksInStripe))
				})
			}
		}
	})
}

func BenchmarkTargetBuckets(b *testing.B) {
	bucketsAgainstRead(b, tableSpec{1e7, fourServers, 0}, backend.Usable())
	bucketsAgainstRead(b, tableSpec{1e7, fourServers, 300}, backend.Usable())
	bucketsAgainstRead(b, tableSpec{1e7, fourServers, 3000}, backend.Usable())
	bucketsAgainstRead(b, tableSpec{1e7, example1, 0}, backend.Usable())
	bucketsAgainstRead(b, tableSpec{1e8, pirfast.Params{Colluding: 1}, 0}, best) // the same share as on four servers
}

// BenchmarkTargetRoutes sets buckets beside a query for each key, from the shortest list for which a
// client chooses them.
func BenchmarkTargetRoutes(b *testing.B) {
	for _, keys := range []int64{1e4, 1e5, 1e6, 1e7} {
		for _, params := range []pirfast.Params{fourServers, example1, {Order: 2, Colluding: 3}} {
			spec := tableSpec{keys: keys, params: params}
			b.Run(spec.String(), func(b *testing.B) { bucketsAgainstOrdinary(b, spec) })
			closeTables()
		}
	}
}

func bucketsAgainstOrdinary(b *testing.B, spec tableSpec) {
	t, fewest := spec.table(), 1
	for !buckets.Choose(layout.ShapeOf(t.manifest), fewest).Bucketed {
		fewest++
	}
	for _, lookups := range []int{fewest, 300, 3000} {
		if lookups < fewest {
			continue
		}
		queries := randomSlices(lookups, t.manifest.QuerySize())
		ordinary := repeated(0, func() {
			for request := range slices.Chunk(queries, 256) {
				must(t.shares[0].AnswerBatch(request))
			}
		})
		ours := on(backend.Active(), fmt.Sprint("lookups=", lookups), bucketStep(spec, lookups, (*bucketRun).answer))
		against(b, "of-ordinary", 1, ours, func() workload { return ordinary })
	}
}

// A deployment is a table's servers on loopback.
type deployment struct {
	urls        []string
	connections atomic.Int64 // to server 0
	bytes       atomic.Int64 // of the bodies to and from all the servers
}

type countingWriter struct {
	http.ResponseWriter
	bytes *atomic.Int64
}

func (w countingWriter) Write(body []byte) (int, error) {
	w.bytes.Add(int64(len(body)))
	return w.ResponseWriter.Write(body)
}

func deploy(b *testing.B, t *table) *deployment {
	d := new(deployment)
	for number, share := range t.shares {
		handler := pirhttp.NewHandler(share, pirhttp.HandlerOptions{})
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			d.bytes.Add(r.ContentLength)
			handler.ServeHTTP(countingWriter{w, &d.bytes}, r)
		}))
		server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
			if number == 0 && state == http.StateNew {
				d.connections.Add(1)
			}
		}
		server.Start()
		b.Cleanup(server.Close)
		d.urls = append(d.urls, server.URL)
	}
	return d
}

func checkedLookup(b *testing.B, client *pirhttp.Client, keys []string, want [][]byte) {
	got, report, err := client.Lookup(b.Context(), keys...)
	if err != nil || !slices.EqualFunc(got, want, bytes.Equal) || len(report.Silent)+len(report.Lying) > 0 {
		b.Errorf("a wrong value, or %+v, %v", report, err)
	}
}

// BenchmarkTargetCall times whole calls, with the client and all the servers in one process.
func BenchmarkTargetCall(b *testing.B) {
	for keysPerCall, ceiling := range []float64{0: noTarget, 1: 2.5e6} {
		spec := tableSpec{1e7, fourServers, 300 * keysPerCall}
		b.Run(spec.String(), func(b *testing.B) {
			d := deploy(b, spec.table())
			client := must(pirhttp.NewClient(spec.table().manifest, d.urls, pirhttp.ClientOptions{}))
			for _, lookups := range []int{1, 300, 3000} {
				keys, want := spec.table().someKeys(lookups)
				b.Run(fmt.Sprint("lookups=", lookups), func(b *testing.B) {
					d.bytes.Store(0)
					for range b.N {
						checkedLookup(b, client, keys, want)
					}
					reportAtMost(b, float64(d.bytes.Load())/float64(b.N), "traffic-B", map[int]float64{300: ceiling}[lookups])
				})
			}
		})
		closeTables()
	}
}

// BenchmarkTargetCallers sets 200 goroutines that look up one key at a time beside one call with all the keys.
func BenchmarkTargetCallers(b *testing.B) {
	for _, spec := range []tableSpec{{1e5, fourServers, 0}, {1e6, fourServers, 0}, {1e7, fourServers, 0}, {1e7, example1, 0}} {
		b.Run(spec.String(), func(b *testing.B) {
			for _, calls := range []int{1, 10} {
				b.Run(fmt.Sprint("calls-each=", calls), func(b *testing.B) { callersAgainstOneCall(b, spec.table(), calls) })
			}
		})
		closeTables()
	}
}

func callersAgainstOneCall(b *testing.B, t *table, callsEach int) {
	d := deploy(b, t)
	client := must(pirhttp.NewClient(t.manifest, d.urls, pirhttp.ClientOptions{KeepAlive: true}))
	defer client.Close()
	keys, want := t.someKeys(200)
	together := repeated(0, func() {
		for range callsEach {
			checkedLookup(b, client, keys, want)
		}
	})
	apart := repeated(0, func() {
		var callers sync.WaitGroup
		for i := range keys {
			callers.Go(func() {
				for range callsEach {
					checkedLookup(b, client, keys[i:i+1], want[i:i+1])
				}
			})
		}
		callers.Wait()
	})
	r := ratio.Measure(apart.run, together.run, b.N)
	b.ReportMetric(r.Ours*1e9/float64(callsEach), "ns/op")
	reportAtMost(b, 1/r.Speed, "of-one-call", 2)
	reportAtMost(b, float64(d.connections.Load()), "connections", 8)
}
