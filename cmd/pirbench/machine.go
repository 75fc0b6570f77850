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
	"github.com/rmpir/rmpir/cmd/pirbench/internal/planning"
	"github.com/rmpir/rmpir/pirfast"
)

type machineCommand struct {
	cli.SchemeFlags
	Table       bool    `hidden:""` // so that the flags of plan work here too
	Entries     *string `group:"Table" placeholder:"10000000" help:"The number of keys in the table."`
	Value       *string `group:"Table" placeholder:"2" help:"The size of each value in bytes, which may be 0."`
	KeysPerCall *int    `group:"Table" placeholder:"1" help:"Size the blocks so that a call of this many keys moves the least."`
	JSON        bool    `help:"Print JSON."`
}

func (*machineCommand) Help() string {
	return `The measurement takes a few seconds, and uses one core. The scheme and the table decide the size of a share, and so the lookups that a server answers in a second.

Examples:

  pirbench machine
  pirbench machine -r 0 -a 1 -b 0 --entries 1e8 --value 32`
}

func (c *machineCommand) Run(streams cli.Streams) error {
	server, err := c.server()
	if err != nil {
		return err
	}
	results, err := measure(machine.Filter(), streams.Err)
	if err != nil {
		return err
	}
	summary, err := machine.Summarize(server, results.Medians("sec/op"))
	if err != nil {
		return err
	}
	return streams.Print(summary, c.JSON)
}

func (c *machineCommand) server() (machine.Server, error) {
	set, err := c.ParameterSet()
	if err != nil {
		return machine.Server{}, err
	}
	flags := tableFlags{Entries: c.Entries, Value: c.Value, KeysPerCall: c.KeysPerCall}
	table, err := flags.applyTo(planning.Table{Entries: machine.DefaultEntries, Value: 2})
	if err != nil {
		return machine.Server{}, err
	}
	return machine.NewServer(pirfast.Params(c.SchemeFlags), set, *table)
}

// measure runs a part of the suite.
func measure(filter *regexp.Regexp, progress io.Writer) (*compare.Results, error) {
	var text bytes.Buffer
	if err := bench.Run(&text, bench.Options{Filter: filter, Count: 7, Time: 25 * time.Millisecond, Progress: progress}); err != nil {
		return nil, err
	}
	return compare.Parse("the suite", text.Bytes())
}
