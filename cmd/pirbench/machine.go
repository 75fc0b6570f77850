package main

import (
	"bytes"
	"io"
	"regexp"
	"time"

	"github.com/rmpir/rmpir/bench"
	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/pirbench/internal/compare"
	"github.com/rmpir/rmpir/cmd/pirbench/internal/machine"
)

type machineCommand struct {
	JSON bool `help:"Print JSON."`
}

func (*machineCommand) Help() string {
	return `The measurement takes a few seconds, and uses one core.

Example:

  pirbench machine`
}

func (c *machineCommand) Run(streams cli.Streams) error {
	results, err := measure(machine.Filter(), streams.Err)
	if err != nil {
		return err
	}
	return streams.Print(machine.Summarize(results.Medians("sec/op")), c.JSON)
}

// measure runs a part of the suite.
func measure(filter *regexp.Regexp, progress io.Writer) (*compare.Results, error) {
	var text bytes.Buffer
	if err := bench.Run(&text, bench.Options{Filter: filter, Count: 7, Time: 25 * time.Millisecond, Progress: progress}); err != nil {
		return nil, err
	}
	return compare.Parse("the suite", text.Bytes())
}
