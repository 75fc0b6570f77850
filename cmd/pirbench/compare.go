package main

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/pirbench/internal/compare"
	"github.com/rmpir/rmpir/internal/display/printable"
)

type compareCommand struct {
	Old       string `arg:"" help:"The output of pirbench bench or go test -bench before the change, with at least 4 samples of each benchmark."`
	New       string `arg:"" help:"The output after the change. One of the two files may be -, for standard input."`
	Threshold string `default:"10" help:"The slowdown to tolerate, in percent."`
}

func (*compareCommand) Help() string {
	return `The command exits with status 1 if a benchmark is slower by more than the threshold and the difference is statistically significant, or if a benchmark allocates that did not before. It also exits with status 1 if either run failed, or names a benchmark without giving its result.

Example:

  pirbench compare old.txt new.txt --threshold 5`
}

func (c *compareCommand) Run(streams cli.Streams) error {
	threshold, err := strconv.ParseFloat(strings.TrimSpace(strings.TrimSuffix(c.Threshold, "%")), 64)
	if err != nil || !(threshold >= 0) {
		return cli.Usage(fmt.Errorf("--threshold must be a percentage from 0 up, not %q", c.Threshold))
	}
	if err := cli.OneDashAtMost(c.Old, c.New); err != nil {
		return err
	}
	before, err := readResults(streams, c.Old)
	if err != nil {
		return err
	}
	after, err := readResults(streams, c.New)
	if err != nil {
		return err
	}
	report, err := compare.Compare(before, after, threshold)
	if err != nil {
		return err
	}
	for _, warning := range report.Warnings {
		fmt.Fprintln(streams.Err, "pirbench: warning:", printable.Text(warning))
	}
	if err := streams.Print(report, false); err != nil {
		return err
	}
	return report.Err()
}

const maxResultsBytes = 64 << 20

func readResults(streams cli.Streams, path string) (*compare.Results, error) {
	text, err := streams.ReadText(path, maxResultsBytes)
	if err != nil {
		return nil, err
	}
	return compare.Parse(cli.InputName(path), text)
}
