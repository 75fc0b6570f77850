package bench

import (
	"fmt"
	"io"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"time"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/display/progress"
	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/internal/measuring/ratio"
	"github.com/rmpir/rmpir/internal/version"
	"golang.org/x/perf/benchfmt"
)

// Options says what [Run] measures.
type Options struct {
	Filter   *regexp.Regexp // matched anywhere in a benchmark's name; nil for all
	Count    int            // samples of each benchmark
	Time     time.Duration  // for one sample, unless a single operation takes longer
	Progress io.Writer      // gets a progress bar, if it is a terminal
}

// Run checks each benchmark's result, then times all the benchmarks in turn for Count rounds, and writes
// the results to w in Go's benchmark format. It switches the process's back end as it goes, so nothing
// else may use this module meanwhile.
func Run(w io.Writer, options Options) error {
	chosen := slices.DeleteFunc(suite(), func(b benchmark) bool {
		return options.Filter != nil && !options.Filter.MatchString("Benchmark"+b.name) && !options.Filter.MatchString(b.name)
	})
	if len(chosen) == 0 {
		return fmt.Errorf("no benchmark matches %q: their names are like %s", options.Filter, suite()[1].name)
	}
	defer closeTables()
	bar := progress.Start(options.Progress, "checking", int64(len(chosen)))
	workloads, sizes := make([]workload, len(chosen)), make([]int, len(chosen))
	for i, b := range chosen {
		var err error
		workloads[i], err = b.ready()
		if err != nil {
			bar.Finish()
			return fmt.Errorf("%s: %w", b.name, err)
		}
		sizes[i] = ratio.Calibrate(workloads[i].run, options.Time)
		bar.Add(1)
	}
	bar.Finish()

	out, config := benchfmt.NewWriter(w), header()
	for round := range options.Count {
		runtime.GC()
		bar := progress.Start(options.Progress, fmt.Sprintf("round %d of %d", round+1, options.Count), int64(len(chosen)))
		results := make([]benchfmt.Result, len(chosen))
		for i, b := range chosen {
			results[i] = benchfmt.Result{Config: config, Name: benchfmt.Name(b.name + processorSuffix()), Iters: sizes[i], Values: workloads[i].sample(sizes[i])}
			bar.Add(1)
		}
		bar.Finish() // before the results, which may go to the same terminal
		for i := range results {
			if err := out.Write(&results[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// processorSuffix names results as "go test" does.
func processorSuffix() string {
	if n := runtime.GOMAXPROCS(0); n > 1 {
		return fmt.Sprint("-", n)
	}
	return ""
}

func header() (config []benchfmt.Config) {
	cache := func(size int) string {
		if size <= 0 {
			return "unknown"
		}
		return units.Bytes(size)
	}
	c := backend.Detected
	for _, pair := range [][2]string{
		{"goos", runtime.GOOS}, {"goarch", runtime.GOARCH}, {"pkg", "github.com/rmpir/rmpir/bench"}, {"cpu", backend.Processor()},
		{"caches", fmt.Sprintf("L1d %s, L2 %s, L3 %s", cache(c.L1), cache(c.L2), cache(c.L3))},
		{"go", runtime.Version()}, {"commit", version.Commit()},
	} {
		config = append(config, benchfmt.Config{Key: pair[0], Value: []byte(pair[1]), File: true}) // only File keys are written
	}
	return config
}

func (w workload) sample(n int) []benchfmt.Value {
	var before, after runtime.MemStats
	var took time.Duration
	// Another benchmark's garbage may have emptied the pools, and a short run
	// cannot average out their refilling. Then a second run shows the steady state.
	for range 2 {
		runtime.ReadMemStats(&before)
		start := time.Now()
		w.run(n)
		took = max(time.Since(start), 1)
		runtime.ReadMemStats(&after)
		if allocs := after.Mallocs - before.Mallocs; allocs < uint64(n) || allocs > 16 {
			break
		}
	}
	rounded := func(x float64) float64 { return must(strconv.ParseFloat(strconv.FormatFloat(x, 'g', 5, 64), 64)) }
	values := []benchfmt.Value{{Value: rounded(float64(took) / float64(n)), Unit: "ns/op"}}
	if w.bytes > 0 {
		values = append(values, benchfmt.Value{Value: rounded(float64(w.bytes) * float64(n) / 1e6 / took.Seconds()), Unit: "MB/s"})
	}
	return append(values,
		benchfmt.Value{Value: float64((after.TotalAlloc - before.TotalAlloc) / uint64(n)), Unit: "B/op"},
		benchfmt.Value{Value: float64((after.Mallocs - before.Mallocs) / uint64(n)), Unit: "allocs/op"})
}
