package main

import (
	"fmt"
	"strings"
	"testing"
)

// samples returns lines for one benchmark, whose first value varies by a percent or two.
func samples(name string, count int, value float64, rest string) (lines string) {
	for i := range count {
		lines += fmt.Sprintf("Benchmark%s\t1000\t%.2f %s\n", name, value*(1+float64(i)/500), rest)
	}
	return lines
}

func times(name string, values ...float64) (lines string) {
	for _, value := range values {
		lines += samples(name, 1, value, "ns/op")
	}
	return lines
}

// asJSON splits each line between events as go test does, with another package's in between.
func asJSON(text string) (events string) {
	for part := range strings.SplitAfterSeq(text, "\t") {
		events += fmt.Sprintf(`{"Action":"output","Package":"x","Output":%q}`+"\n", part)
		events += `{"Action":"output","Package":"y","Output":"ok\n"}` + "\n"
	}
	return events
}

func TestCompareFiles(t *testing.T) {
	for name, want := range map[string]int{"crashed": 1, "two-packages": 1, "exact-unit": 0, "nan-metric": 0, "rounded-speed": 0} {
		path := "../../testdata/compare/" + name
		if code, stdout, stderr := pirbench("compare", path+".old", path+".new"); code != want || strings.Contains(stderr, "no such") {
			t.Errorf("%s: exit %d, want %d:\n%s%s", name, code, want, stdout, stderr)
		}
	}
}

func TestCompare(t *testing.T) {
	const timeOnly, none, one = "ns/op", "ns/op 0 B/op 0 allocs/op", "ns/op 8 B/op 1 allocs/op"
	base := samples("A-2", 10, 100, none)
	var many string
	for i := range 200 {
		many += samples(fmt.Sprint("Other", i), 6, 100, timeOnly)
	}
	overlapping := samples("A", 5, 130, timeOnly) + samples("A", 1, 100.1, timeOnly)
	for name, c := range map[string]struct {
		old, new string
		code     int
		want     string
		flags    []string
	}{
		"the same":                    {base, base, 0, "ok: none of 1 benchmark", nil},
		"slower":                      {base, samples("A-2", 10, 130, none), 1, "+30.0%  p=0.000 n=10  SLOWER", nil},
		"faster":                      {base, samples("A-2", 10, 50, none), 0, "better", nil},
		"a little slower":             {base, samples("A-2", 10, 105, none), 0, "within the threshold", nil},
		"a tight threshold":           {base, samples("A-2", 10, 105, none), 1, "SLOWER", []string{"--threshold", "2%"}},
		"not significant":             {base, samples("A-2", 6, 130, none) + samples("A-2", 4, 70, none), 0, "+", nil},
		"allocates":                   {base, samples("A-2", 10, 100, one), 1, "NEWLY ALLOCATES", nil},
		"allocated already":           {samples("A", 10, 100, one), samples("A", 10, 100, "ns/op 64 B/op 2 allocs/op"), 0, "allocs/op", nil},
		"less throughput":             {samples("A", 6, 100, "MB/s"), samples("A", 6, 70, "MB/s"), 1, "SLOWER", nil},
		"more throughput":             {samples("A", 6, 100, "words/s"), samples("A", 6, 170, "words/s"), 0, "better", nil},
		"a declared unit":             {"Unit score better=higher\n" + samples("A", 6, 100, "score"), samples("A", 6, 70, "score"), 1, "SLOWER", nil},
		"an unknown unit":             {samples("A", 6, 100, "score"), samples("A", 6, 170, "score"), 0, "+70.0%", nil},
		"one among many":              {many + samples("A", 6, 100, timeOnly), many + samples("A", 6, 130, timeOnly), 1, "1 of 201", nil},
		"an outlier among few":        {many + samples("A", 6, 100, timeOnly), many + overlapping, 1, "SLOWER", nil},
		"weak among many":             {many + times("A", 100, 110, 120, 130, 140, 150), many + times("A", 125, 135, 145, 155, 165, 175), 0, "unsure", nil},
		"overlapping, but sure":       {times("A", 100, 105, 110, 115, 120, 125, 130, 135, 140, 145), times("A", 125, 131, 137, 144, 150, 156, 162, 169, 175, 181), 1, "SLOWER", nil},
		"up from zero":                {samples("A", 6, 0, "ns/wait"), samples("A", 6, 505, "ns/wait"), 1, "SLOWER", nil},
		"up from zero, beside a time": {samples("A", 6, 9, "ns/op 0 ns/wait"), samples("A", 6, 9, "ns/op 505 ns/wait"), 1, "SLOWER", nil},
		"zeros among the samples":     {times("A", 0, 0, 0, 0, 1, 1), times("A", 0, 500, 501, 502, 503, 504), 1, "n=6  SLOWER", nil},
		"down to zero":                {samples("A", 6, 505, "ns/wait"), samples("A", 6, 0, "ns/wait"), 0, "better", nil},
		"always zero":                 {samples("A", 6, 0, "ns/wait"), samples("A", 6, 0, "ns/wait"), 0, "sec/wait", nil},
		"throughput stops":            {samples("A", 6, 100, "MB/s"), samples("A", 6, 0, "MB/s"), 1, "SLOWER", nil},
		"throughput starts":           {samples("A", 6, 0, "MB/s"), samples("A", 6, 100, "MB/s"), 0, "better", nil},
		"up from below zero":          {"Unit drift better=lower\n" + samples("A", 6, -10, "drift"), samples("A", 6, 5, "drift"), 1, "SLOWER", nil},
		"further below zero":          {"Unit drift better=lower\n" + samples("A", 6, -10, "drift"), samples("A", 6, -20, "drift"), 0, "better", nil},
		"a score turns negative":      {"Unit score better=higher\n" + samples("A", 6, 10, "score"), samples("A", 6, -5, "score"), 1, "SLOWER", nil},
		"an infinite time":            {base, base + "BenchmarkA-2 1 +Inf ns/op\n", 1, "line 11", nil},
		"only infinite times":         {base, strings.Repeat("BenchmarkA-2 1 +Inf ns/op 0 B/op 0 allocs/op\n", 10), 1, "not a measurement", nil},
		"an infinite score":           {samples("A", 6, 9, "ns/op 1 score"), samples("A", 6, 9, "ns/op +Inf score"), 0, "line 1: the score of A is not", nil},
		"a metric has gone":           {samples("A", 6, 9, "ns/op 5 ns/wait"), samples("A", 6, 9, timeOnly), 0, "A has no sec/wait in", nil},
		"a metric is new":             {samples("A", 6, 9, timeOnly), samples("A", 6, 9, "ns/op 5 ns/wait"), 0, "A has no sec/wait in", nil},
		"an old outlier":              {many + times("A", 100, 101, 102, 103, 104, 105, 106, 107, 108, 170), many + samples("A", 10, 150, timeOnly), 1, "SLOWER", nil},
		"one on each side":            {many + samples("A", 9, 100, timeOnly) + times("A", 900), many + samples("A", 9, 130, timeOnly) + times("A", 1), 1, "SLOWER", nil},
		"only an outlier":             {times("A", 100, 100, 100, 100), times("A", 105, 105, 117, 1000), 0, "ok", nil},
		"p is at most 1":              {times("A", 1, 2, 2, 3), times("A", 2, 1, 3, 2), 0, "p=1.000", nil},
		"a panic":                     {base, base + "BenchmarkB-2 \tpanic: oh\n", 1, "failed", nil},
		"a failed package":            {base + "FAIL\tx/b [build failed]\n", base, 1, "line 11", nil},
		"a name alone":                {base, base + "BenchmarkB-2\n", 1, "names BenchmarkB-2 on line 11", nil},
		"one that prints":             {base, base + "BenchmarkB-2 \thello\n 1000 5 ns/op\n", 1, "no readable result", nil},
		"verbose":                     {base, "BenchmarkA\n" + base + "BenchmarkC\nBenchmarkC/d\n--- SKIP: BenchmarkC/d\nBenchmarking is over\n", 0, "ok", nil},
		"a long line":                 {base, strings.Repeat("log ", 100_000) + "\n" + base, 0, "ok", nil},
		"sizes in names":              {samples("S-16", 4, 1, none) + samples("T", 4, 1, none), samples("S-64", 4, 9, none) + samples("T", 4, 1, none), 0, "such as S-64", nil},
		"one core, and eight":         {samples("S-16", 4, 1, none), samples("S-16-8", 4, 9, none), 1, "SLOWER", nil},
		"other packages":              {"pkg: x\n" + base, "pkg: y\n" + base, 1, "no benchmark in common", nil},
		"an exact unit":               {"Unit size assume=exact better=lower\n" + samples("A", 1, 100, "size"), samples("A", 1, 120, "size"), 1, "SLOWER", nil},
		"JSON":                        {base, asJSON(samples("A-2", 10, 130, none)), 1, "SLOWER", nil},
		"JSON that failed":            {base, asJSON(base) + `{"Action":"fail","Package":"x"}`, 1, "failed", nil},
		"another CPU":                 {"cpu: one\n" + base, "cpu: two\n" + samples("A-8", 10, 100, none), 0, "different CPUs", nil},
		"one has gone":                {base + samples("B", 4, 1, none), base, 0, "such as B", nil},
		"two packages":                {"pkg: x\n" + base + "pkg: y\n" + base, "pkg: x\n" + base + "pkg: y\n" + samples("A-2", 10, 130, none), 1, "regressed: y.A-2\n", nil},
		"too few":                     {base, samples("A-2", 3, 100, none), 1, "too few samples", nil},
		"nothing in common":           {base, samples("B", 10, 100, none), 1, "no benchmark in common", nil},
		"no unit in common":           {base, samples("A", 10, 100, "MB/s"), 1, "no unit in common", nil},
		"no results":                  {base, "PASS\n", 1, "no benchmark results", nil},
		"not a number":                {base, base + "BenchmarkA-2 1 NaN ns/op\n", 1, "line 11", nil},
		"a wrong threshold":           {base, base, 2, "percentage", []string{"--threshold", "NaN"}},
		"PowerShell's bytes":          {base, "\xff\xfe" + strings.Join(strings.Split(strings.ReplaceAll(" "+samples("A-2", 4, 130, none), "\n", "\r\n "), ""), "\x00") + "\x00", 1, "n=10+4  SLOWER", nil},
	} {
		dir := t.TempDir()
		code, stdout, stderr := pirbench(append([]string{"compare", writeFile(t, dir, "old", c.old), writeFile(t, dir, "new", c.new)}, c.flags...)...)
		if code != c.code || !strings.Contains(stdout+stderr, c.want) {
			t.Errorf("%s: exit %d, want %d and %q:\n%.500s%s", name, code, c.code, c.want, stdout, stderr)
		}
	}
}

func TestBenchOutputCompares(t *testing.T) {
	code, results, stderr := pirbench("bench", "--filter", "Dot.*generic", "--count", "4", "--time", "1ms")
	path := writeFile(t, t.TempDir(), "results", results)
	again, stdout, _ := pirbench("compare", path, path)
	if code != 0 || again != 0 || !strings.Contains(stdout, "Dot/size=4KiB/impl=generic") {
		t.Errorf("exits %d and %d: %s%s", code, again, stderr, stdout)
	}
	refuses(t, 1, "no benchmark matches", "bench", "--filter", "Nothing")
	refuses(t, 2, "--filter", "bench", "--filter", "(")
	refuses(t, 2, "positive", "bench", "--count", "0")
}
