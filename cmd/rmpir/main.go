// Command rmpir encodes a database into shares, serves one, and retrieves records privately.
package main

import (
	"os"

	"github.com/rmpir/rmpir/cmd/internal/cli"
)

type commands struct {
	cli.VersionFlag
	Encode encodeCommand `cmd:"" help:"Encode a table, a directory or a file into a manifest and a share for each server."`
	Keygen keygenCommand `cmd:"" help:"Make a key for signing a database's manifests."`
	Sign   signCommand   `cmd:"" help:"Sign a database's manifest, with an expiry, so that any web host can hand it out."`
	Serve  serveCommand  `cmd:"" help:"Run one server, which answers queries from its share of the database."`
	Get    getCommand    `cmd:"" help:"Look up a key, a file or a record privately."`
	Check  checkCommand  `cmd:"" help:"Test every server with dummy lookups, and say which are faulty."`
	Info   infoCommand   `cmd:"" help:"Show what a manifest or a share holds, and what a retrieval costs."`
	Repair repairCommand `cmd:"" help:"Rebuild missing and damaged shares from the others."`
}

const description = `Private information retrieval from servers that may collude, stay silent or lie.

Examples:

  rmpir encode ./site --out db
  rmpir encode capitals.csv --table --separator , --out db
  rmpir keygen example.org/site --out site.key > site.pub
  rmpir sign db --key site.key
  rmpir serve db/share-003.bin --listen :8443 --cert chain.pem --key key.pem
  rmpir get index.html --manifest db/manifest.json --urls urls.txt
  rmpir check --manifest db/manifest.json --urls urls.txt
  rmpir info db --names
  rmpir repair db`

func run(args []string, streams cli.Streams) int {
	return cli.Main("rmpir", description, new(commands), args, streams)
}

func main() { os.Exit(run(os.Args[1:], cli.Standard)) }
