package main

import (
	"io"
	"regexp"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/pirbench/internal/chart"
)

type plotCommand struct {
	Figure string `arg:"" enum:"rates,speed,errors" help:"The chart to draw: rates, speed or errors."`
	Out    string `required:"" placeholder:"FILE" help:"The picture to write: .svg or .png, or - for SVG on standard output."`
}

func (*plotCommand) Help() string {
	return `The "rates" chart compares this scheme's rate (the useful fraction of a download) with the Reed–Solomon scheme's. The "speed" chart shows a server's throughput on this machine against the number of queries in a pass. The "errors" chart shows the soft decoder's word error rate. The last two take some seconds to measure.

Example:

  pirbench plot speed --out speed.png`
}

func (c *plotCommand) Run(streams cli.Streams) error {
	format, err := c.format()
	if err != nil {
		return cli.Usage(err)
	}
	if err := cli.CheckOutput(c.Out); err != nil {
		return err
	}
	figure, err := c.figure(streams.Err)
	if err != nil {
		return err
	}
	picture, err := figure.Render(format)
	if err != nil {
		return err
	}
	return streams.WriteOutput(c.Out, picture)
}

func (c *plotCommand) format() (string, error) {
	if c.Out == cli.Dash {
		return "svg", nil
	}
	return chart.Format(c.Out)
}

func (c *plotCommand) figure(progress io.Writer) (chart.Figure, error) {
	switch c.Figure {
	case "rates":
		return chart.Rates(), nil
	case "errors":
		return chart.Errors(progress)
	}
	results, err := measure(regexp.MustCompile("/size=256MiB"), progress)
	if err != nil {
		return nil, err
	}
	return chart.Speed(results.Medians("B/s")), nil
}
