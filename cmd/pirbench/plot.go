package main

import (
	"github.com/rmpir/rmpir/internal/atomicfile"
	"github.com/rmpir/rmpir/internal/chart"
	"github.com/rmpir/rmpir/internal/cli"
)

type plotCommand struct {
	Figure string `arg:"" enum:"rates" help:"rates: this scheme's rate beside the Reed–Solomon one's."`
	Out    string `required:"" placeholder:"FILE" help:"The picture to write: .svg or .png."`
}

func (c *plotCommand) Run(streams cli.Streams) error {
	format, err := chart.Format(c.Out)
	if err != nil {
		return cli.Usage(err)
	}
	if err := atomicfile.CheckTarget(c.Out); err != nil {
		return err
	}
	picture, err := chart.Rates().Render(format)
	if err != nil {
		return err
	}
	return atomicfile.Write(c.Out, picture)
}
