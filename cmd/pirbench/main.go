// Command pirbench measures private information retrieval on this machine.
package main

import (
	"os"

	"github.com/rmpir/rmpir/internal/cli"
)

type commands struct {
	Run  runCommand  `cmd:"" default:"withargs" help:"Encode a database and retrieve records under faults (the default)."`
	Plan planCommand `cmd:"" help:"Show what a scheme will cost, without encoding anything."`
	Plot plotCommand `cmd:"" help:"Draw a figure."`
}

const description = `Measure private information retrieval with Reed–Muller codes on this machine.`

func run(args []string, streams cli.Streams) int {
	return cli.Main("pirbench", description, new(commands), args, streams)
}

func main() { os.Exit(run(os.Args[1:], cli.Standard)) }
