// Command pirbench measures private information retrieval on this machine.
package main

import (
	"os"

	"github.com/rmpir/rmpir/cmd/internal/cli"
)

type commands struct {
	cli.VersionFlag
	Run     runCommand     `cmd:"" default:"withargs" help:"Encode a database, and time retrievals while some servers are silent or lie. This is the default command."`
	Machine machineCommand `cmd:"" help:"Show how many lookups, codewords and bytes one core of this machine handles in a second."`
	Plan    planCommand    `cmd:"" help:"Show what a scheme will cost, without encoding anything."`
	Bench   benchCommand   `cmd:"" help:"Run the benchmark suite, and print the results in Go's benchmark format."`
	Compare compareCommand `cmd:"" help:"Compare two benchmark runs, and fail on a regression."`
	Plot    plotCommand    `cmd:"" help:"Draw a chart of the scheme's rate, a server's speed or the soft decoder's errors."`
}

const description = `Measure private information retrieval with Reed–Muller codes on this machine.

Examples:

  pirbench
  pirbench machine
  pirbench plan -t 3 --size 10GiB
  pirbench bench > new.txt
  pirbench compare old.txt new.txt
  pirbench plot speed --out speed.svg`

func run(args []string, streams cli.Streams) int {
	return cli.Main("pirbench", description, new(commands), args, streams)
}

func main() { os.Exit(run(os.Args[1:], cli.Standard)) }
