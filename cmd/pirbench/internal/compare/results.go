package compare

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/perf/benchfmt"
	"golang.org/x/perf/benchunit"
)

// Results holds one file of benchmark output.
type Results struct {
	path     string
	cpus     []string
	series   []*series
	units    benchfmt.UnitMetadataMap
	warnings []string
}

// A series is all the samples of one benchmark.
type series struct {
	pkg, name string // as the file has them
	units     []string
	samples   map[string][]float64 // the finite ones
	flawed    map[string]int       // by unit, the first line that has NaN or an infinity
}

func (s *series) fullName() string { return strings.TrimPrefix(s.pkg+"."+s.name, ".") }

// Parse reads the output of "pirbench bench" or "go test -bench", with or without -json.
// Messages say that it came from path. A run that failed is an error.
func Parse(path string, text []byte) (*Results, error) {
	log, err := readLog(text)
	if err != nil {
		return nil, fmt.Errorf("%q %w", path, err)
	}

	r, byName := &Results{path: path}, map[string]*series{}
	reader := benchfmt.NewReader(bytes.NewReader(log.text), path)
	for reader.Scan() {
		switch record := reader.Result().(type) {
		case *benchfmt.SyntaxError:
			if len(r.warnings) < 5 {
				r.warnings = append(r.warnings, "skipped "+record.Error())
			}
		case *benchfmt.Result:
			r.add(record, byName)
		}
	}
	r.units = reader.Units()
	if reader.Err() != nil {
		return nil, reader.Err()
	}
	if lost := log.firstWithoutResult(r.series); lost != nil {
		return nil, fmt.Errorf("%q names Benchmark%s%s, but has no readable result for it: the run was cut short, or the benchmark prints output of its own",
			path, lost.name, log.place(lost.line))
	}
	if len(r.series) == 0 {
		return nil, fmt.Errorf("%q holds no benchmark results", path)
	}
	return r, nil
}

func (r *Results) add(result *benchfmt.Result, byName map[string]*series) {
	pkg, name := result.GetConfig("pkg"), result.Name.String()
	s := byName[pkg+" "+name]
	if s == nil {
		s = &series{pkg: pkg, name: name, samples: map[string][]float64{}, flawed: map[string]int{}}
		byName[pkg+" "+name] = s
		r.series = append(r.series, s)
	}
	if cpu := result.GetConfig("cpu"); cpu != "" && len(r.cpus) < 8 && !slices.Contains(r.cpus, cpu) {
		r.cpus = append(r.cpus, cpu)
	}
	for _, v := range result.Values {
		// benchfmt converts "ns" to "sec" only where that changes the value, so not for 0 or an infinity.
		if v.OrigUnit == "" {
			v.Value, v.Unit = benchunit.Tidy(v.Value, v.Unit)
		}
		if !s.has(v.Unit) {
			s.units = append(s.units, v.Unit)
		}
		if !math.IsNaN(v.Value) && !math.IsInf(v.Value, 0) {
			s.samples[v.Unit] = append(s.samples[v.Unit], v.Value)
		} else if s.flawed[v.Unit] == 0 {
			_, s.flawed[v.Unit] = result.Pos()
		}
	}
}

func (s *series) has(unit string) bool { return s.samples[unit] != nil || s.flawed[unit] > 0 }

// Medians returns each benchmark's median in a unit, by its name without the number of cores.
func (r *Results) Medians(unit string) map[string]float64 {
	medians, cores := map[string]float64{}, r.coreSuffix()
	for _, s := range r.series {
		if values := s.samples[unit]; values != nil {
			medians[strings.TrimSuffix(s.name, cores)] = median(values)
		}
	}
	return medians
}
