package main

import (
	"fmt"
	"regexp"
	"time"

	"github.com/rmpir/rmpir/bench"
	"github.com/rmpir/rmpir/cmd/internal/cli"
)

type benchCommand struct {
	Filter string        `placeholder:"REGEXP" help:"Run only the benchmarks whose names match."`
	Count  int           `default:"10" help:"How many samples to take of each benchmark."`
	Time   time.Duration `default:"25ms" help:"How long each sample runs."`
}

func (*benchCommand) Help() string {
	return `The whole suite takes about two minutes. Examples:

  pirbench bench > results.txt
  pirbench bench --filter 'Scan.*queries=5/' --count 20 --time 100ms
  go tool benchstat -col /impl results.txt`
}

func (c *benchCommand) Run(streams cli.Streams) error {
	filter, err := regexp.Compile(c.Filter)
	if err != nil {
		return cli.Usage(fmt.Errorf("--filter: %w", err))
	}
	if c.Count < 1 || c.Time <= 0 {
		return cli.Usage(fmt.Errorf("--count and --time must be positive, not %d and %v", c.Count, c.Time))
	}
	return bench.Run(streams.Out, bench.Options{Filter: filter, Count: c.Count, Time: c.Time, Progress: streams.Err})
}
