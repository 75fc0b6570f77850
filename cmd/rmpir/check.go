package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/rmpir/internal/checkup"
	"github.com/rmpir/rmpir/internal/display/printable"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

type checkCommand struct {
	manifestFlags
	serverFlags
	JSON bool `help:"Print a line of JSON for each server."`
}

func (*checkCommand) Help() string {
	return `The command looks up 30 to 60 random keys, which misses one bad row less than once in a billion runs. It prints each server's status: ok, lying, silent, other-edition, wrong-order or unverified. It exits with status 1 unless all are ok.

The keys mean nothing, so you may show the results to the servers' operators.

Examples:

  rmpir check --manifest manifest.json --urls urls.txt
  rmpir check --manifest manifest.json --urls urls.txt --grace 2s --json`
}

func (c *checkCommand) Run(streams cli.Streams) error {
	if err := c.serverFlags.check(); err != nil {
		return err
	}
	if err := cli.OneDashAtMost(c.Manifest, c.Servers, c.CA); err != nil {
		return err
	}
	db, err := openRemote(streams, c.manifestFlags, c.serverFlags)
	if err != nil {
		return err
	}
	client, urls, err := db.newClient(streams)
	if err != nil {
		return err
	}

	interrupted, stop := untilStoppedOrHungUp()
	defer stop()
	var result checkup.Result
	err = cli.Abandonable(interrupted, func() (err error) {
		result, err = checkup.Run(interrupted, client, db.manifest, c.Timeout)
		return err
	})
	if err != nil {
		return err
	}

	write := writeStateTable
	if c.JSON {
		write = writeStateLines
	}
	err = streams.StreamOutput(interrupted, cli.Dash, func(w io.Writer) error {
		return write(w, serverStates(result, urls))
	})
	if err != nil {
		return err
	}
	if layout.ShapeOf(db.manifest).MaxFaults() == 0 && !result.Unidentified {
		fmt.Fprintln(streams.Err, "rmpir: note: this scheme would show a lie, but has too few servers to tell who lied")
	}
	return checkFailure(result)
}

// A serverState is a line of output. Its text is safe to print.
type serverState struct {
	Server    int            `json:"server"`
	URL       string         `json:"url"`
	Status    checkup.Status `json:"status"`
	LatencyMS *float64       `json:"latency_ms,omitempty"` // nil if the server never answered
	Answered  int            `json:"answered"`
	Lookups   int            `json:"lookups"`
	Cause     string         `json:"cause,omitempty"`
}

func serverStates(result checkup.Result, urls []string) (states []serverState) {
	for p, server := range result.Servers {
		state := serverState{
			Server:   p,
			URL:      printable.Text(urls[p]),
			Status:   server.Status,
			Answered: server.Answered,
			Lookups:  result.Lookups,
			Cause:    printable.Text(server.Cause),
		}
		if server.Answered > 0 {
			state.LatencyMS = new(float64(server.Latency.Microseconds()) / 1000)
		}
		states = append(states, state)
	}
	return states
}

func writeStateLines(w io.Writer, states []serverState) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	for _, state := range states {
		if err := encoder.Encode(state); err != nil {
			return err
		}
	}
	return nil
}

func writeStateTable(w io.Writer, states []serverState) error {
	var padded bytes.Buffer
	table := tabwriter.NewWriter(&padded, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "server\turl\tstatus\tlatency\tcause")
	for _, state := range states {
		latency := "-"
		if state.LatencyMS != nil {
			latency = fmt.Sprintf("%.1f ms", *state.LatencyMS)
		}
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%s\n", state.Server, state.URL, state.Status, latency, state.Cause)
	}
	table.Flush()
	for line := range strings.Lines(padded.String()) {
		if _, err := fmt.Fprintln(w, strings.TrimSpace(line)); err != nil {
			return err
		}
	}
	return nil
}

// checkFailure sums up what is wrong. It returns nil if every server is sound.
func checkFailure(result checkup.Result) error {
	counts := map[checkup.Status]int{}
	for _, server := range result.Servers {
		counts[server.Status]++
	}
	if counts[checkup.OK] == len(result.Servers) {
		return nil
	}
	summary := fmt.Sprintf("%d of %d servers did not pass the check", len(result.Servers)-counts[checkup.OK], len(result.Servers))
	if result.Unidentified {
		summary += "; some server lied, and there are too few servers to tell which"
	}
	if counts[checkup.OtherEdition] == len(result.Servers) {
		summary += "; " + staleAdvice
	}
	return errors.New(summary)
}
