package main

import (
	"fmt"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/internal/display/printable"
	"github.com/rmpir/rmpir/internal/display/progress"
	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/pirfast"
)

type repairCommand struct {
	Dir string `arg:"" help:"A directory with manifest.json and the shares that remain."`
}

func (*repairCommand) Help() string {
	return `If the command cannot rebuild every missing or damaged share, it changes nothing.

Example:

  rmpir repair db`
}

func (c *repairCommand) Run(streams cli.Streams) error {
	if err := cli.RefuseDash(c.Dir, "a database is a directory"); err != nil {
		return err
	}
	ctx, stop := untilStoppedOrHungUp()
	defer stop()
	bar := progress.Start(streams.Err, "checking and rebuilding", -1)
	rebuilt, err := pirfast.Repair(ctx, c.Dir)
	bar.Finish()
	for _, share := range rebuilt {
		fmt.Fprintf(streams.Out, "%s %s: rebuilt\n", printable.Text(share.Path), share.Cause)
	}
	if err != nil {
		if len(rebuilt) == 0 {
			err = fmt.Errorf("%w; nothing was changed", err)
		}
		return err
	}
	_, err = fmt.Fprintf(streams.Out, "%s rebuilt; every share now matches the manifest\n", units.Count(len(rebuilt), "share"))
	return err
}
