package main

import (
	"errors"

	"github.com/rmpir/rmpir/cmd/internal/cli"
)

type checkCommand struct {
	manifestFlags
	serverFlags
	JSON bool `help:"Print a line of JSON for each server."`
}

func (c *checkCommand) Run(cli.Streams) error {
	return errors.New("check is not implemented yet")
}
