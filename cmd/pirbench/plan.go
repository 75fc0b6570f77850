package main

import (
	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/pirbench/internal/planning"
	"github.com/rmpir/rmpir/internal/display/progress"
)

type planCommand struct {
	cli.SchemeFlags
	Size   cli.Size `placeholder:"1GiB" help:"Size of the database."`
	Record cli.Size `placeholder:"4KiB" help:"Size of a record."`
	tableFlags
	JSON bool `help:"Print JSON."`
}

func (*planCommand) Help() string {
	return `Examples:

  pirbench plan -t 3 -a 1 -b 1 --size 10GiB
  pirbench plan -r 2 --servers 64 --json
  pirbench plan --table --entries 1000000000 --value 32
  pirbench plan --table --entries 10000000 --value 2 --keys-per-call 300`
}

func (c *planCommand) Run(streams cli.Streams) error {
	params, err := c.Params()
	if err != nil {
		return err
	}
	table, err := c.table(c.Size != 0 || c.Record != 0)
	if err != nil {
		return err
	}
	bar := progress.Start(streams.Err, "planning", -1)
	plan, err := planning.New(params, planning.Data{Size: c.Size.Or(1 << 30), Record: c.Record.Or(4 << 10), Table: table})
	bar.Finish()
	if err != nil {
		return err
	}
	return streams.Print(plan, c.JSON)
}
