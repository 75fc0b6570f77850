package main

import (
	"errors"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/pirbench/internal/trial"
)

// Tests replace runTrial, since a working scheme never gives a wrong value.
var runTrial = trial.Run

type runCommand struct {
	cli.SchemeFlags
	Input  *string  `placeholder:"PATH" xor:"data" help:"A file to cut into records (- for standard input), or a directory with a record for each file."`
	Size   cli.Size `placeholder:"256MiB" xor:"data" help:"Size of a random database, used when there is no input."`
	Record cli.Size `placeholder:"4KiB" help:"Size of a record."`
	tableFlags
	JSON bool `help:"Print JSON."`
}

func (*runCommand) Help() string {
	return `Examples:

  pirbench
  pirbench --size 1GiB --record 256 -t 3
  pirbench --input ./site --json
  pirbench --table --entries 10000000 --value 2`
}

func (c *runCommand) Run(streams cli.Streams) error {
	params, err := c.Params()
	if err != nil {
		return err
	}
	table, err := c.table(c.Input != nil || c.Size != 0 || c.Record != 0)
	if err != nil {
		return err
	}
	config := trial.Config{Params: params, Size: c.Size.Or(256 << 20), Record: c.Record.Or(4 << 10), Table: table, Progress: streams.Err}
	if c.Input != nil {
		config.Input = *c.Input
		if config.Input == "" {
			return cli.Usage(errors.New("--input is empty: give a file or a directory"))
		}
	}
	if config.Input == cli.Dash {
		config.Stream = streams.In
	}
	result, err := runTrial(config)
	if err != nil {
		return err
	}
	if err := streams.Print(result, c.JSON); err != nil {
		return err
	}
	return result.Err()
}
