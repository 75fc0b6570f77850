// Package machine says in plain units what one core can do, from a server's passes and some of the
// suite's benchmarks.
package machine

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/rmpir/rmpir/internal/backend"
)

// A Rate is how much of some work one core does in a second.
type Rate struct {
	Work      string  `json:"work"`
	PerSecond float64 `json:"per_second"`
	Unit      string  `json:"unit"`
}

// A Summary holds this machine's rates.
type Summary struct {
	CPU     string `json:"cpu"`
	Backend string `json:"backend"`
	Assumes Server `json:"assumes"`
	Rates   []Rate `json:"rates"`
}

var works = []struct {
	benchmark, work, unit string
	each                  float64 // units in one operation
}{
	{"Echelon/n=4096", "elimination of 4,096×4,096 bits: Echelon", "matrices", 1},
	{"Encode/r=3/m=7", "RM(3,7), which has 64 bits in 128: Encode", "words", 1},
	{"Decode/r=3/m=7", "Decode, with 7 errors in each", "words", 1},
	{"DecodeBatch/r=3/m=7", "DecodeBatch, the same", "words", 4096},
	{"Soft/r=3/m=7/effort=1", "soft Decode of floats, effort 1", "words", 1},
	{"SoftBatch/r=3/m=7/effort=1/dB=3.5/words=4096", "soft DecodeBatch, effort 1", "words", 4096},
	{"SoftBatch/r=3/m=7/effort=32/dB=3.5/words=4096", "soft DecodeBatch, effort 32, at 3.5 dB", "words", 4096},
	{"DecodeBytes/r=3/m=7/size=64KiB/errors=0", "DecodeBytes, clean", "bytes", 64 << 10},
	{"DecodeBytes/r=3/m=7/size=64KiB/errors=7", "DecodeBytes, with 7 errors in each word", "bytes", 64 << 10},
	{"ShardCoder/r=2/m=4/size=64KiB/op=Encode", "11 shards of 64 KiB in 16: Encode", "bytes", 11 * 64 << 10},
	{"ShardCoder/r=2/m=4/size=64KiB/op=Reconstruct", "Reconstruct, with one lost", "shards", 1},
}

func nameOf(benchmark string) string { return benchmark + "/impl=" + backend.Active().String() }

// Filter matches the benchmarks that Summarize needs.
func Filter() *regexp.Regexp {
	var names []string
	for _, w := range works {
		names = append(names, regexp.QuoteMeta(nameOf(w.benchmark)))
	}
	return regexp.MustCompile("^(" + strings.Join(names, "|") + ")$")
}

// Summarize times the server, and computes the other rates from each benchmark's seconds per operation.
func Summarize(server Server, seconds map[string]float64) (*Summary, error) {
	lookups, err := server.rates()
	if err != nil {
		return nil, err
	}
	s := &Summary{CPU: backend.Processor(), Backend: backend.Active().String(), Assumes: server, Rates: lookups}
	for _, w := range works {
		s.Rates = append(s.Rates, Rate{w.work, w.each / seconds[nameOf(w.benchmark)], w.unit})
	}
	return s, nil
}

// Text lays the summary out on one screen.
func (s *Summary) Text() string {
	var b strings.Builder
	fmt.Fprintf(&b, "In one second, one core of %s, with the %s back end, does:\n\n", s.CPU, s.Backend)
	for _, rate := range s.Rates {
		fmt.Fprintf(&b, "%14s %-8s %s\n", rounded(rate.PerSecond), rate.Unit, rate.Work)
	}
	b.WriteString("\n" + s.Assumes.assumptions())
	return b.String()
}

// rounded keeps two digits, since the third changes from run to run.
func rounded(x float64) string {
	var twoDigits float64
	fmt.Sscan(fmt.Sprintf("%.2g", x), &twoDigits)
	for _, scale := range []struct {
		size float64
		name string
	}{{1e9, "billion"}, {1e6, "million"}} {
		if twoDigits >= scale.size {
			return fmt.Sprintf("%.3g %s", twoDigits/scale.size, scale.name)
		}
	}
	return humanize.Commaf(twoDigits)
}
