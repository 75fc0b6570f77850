package planning

import (
	"fmt"
	"math"
	"strings"

	"github.com/rmpir/rmpir/cmd/pirbench/internal/collusion"
	"github.com/rmpir/rmpir/internal/display/units"
)

// Text lays the plan out on one screen.
func (p *Plan) Text() string {
	var b strings.Builder
	row := func(label, format string, args ...any) {
		fmt.Fprintf(&b, "%-11s%s\n", label, fmt.Sprintf(format, args...))
	}
	data := fmt.Sprintf("%s in records of %s", units.Bytes(p.DatabaseBytes), units.Bytes(p.RecordBytes))
	item := "record"
	if p.Table {
		data = fmt.Sprintf("a table of %s with values of %s", units.Count(p.Entries, "key"), units.Bytes(p.RecordBytes))
		item = "lookup"
	}
	row("asked for", "r=%d t=%d a=%d b=%d, on %s", p.Order, p.Colluding, p.Unresponsive, p.Byzantine, data)
	row("servers", "%d (needs at least %d): %s, %s", p.Servers, p.FewestServers, units.Count(p.Stripes, "stripe"), units.Count(p.Rounds, "round"))
	row("tolerates", "%d colluding, and %s", p.ToleratedColluding, p.guarantee)
	row("storage", "%s on each server, %.3g times the database in all", units.Bytes(p.ShareBytes), p.StorageOverhead)
	if p.Table {
		row("manifest", "about %s", units.Bytes(p.ManifestBytes))
	} else {
		row("rate", "%.3g; the Reed–Solomon scheme's is %.3g", p.Rate, p.ReedSolomonRate)
	}
	row("traffic", "%s up and %s down for one %s, over all servers", units.Bytes(p.UploadBytes), units.Bytes(p.DownloadBytes), item)
	if call := p.Call; call.Keys > 0 {
		row("call", "%s up and %s down for %s, over all servers", units.Bytes(call.UploadBytes), units.Bytes(call.DownloadBytes), units.Count(call.Keys, "key"))
		if call.Keys < p.KeysPerCall {
			row("", "one call cannot hold %s: a client's limit on memory allows only those", units.Count(p.KeysPerCall, "key"))
		}
	}

	if p.Table {
		p.writeNearbyTables(&b)
	} else {
		p.writeNearby(&b)
		p.writeCollusion(&b)
	}
	return b.String()
}

func (p *Plan) mark(c Choice) string {
	if c == p.Choice {
		return ">"
	}
	return ""
}

// writeNearbyTables shows tolerance in place of rate, since that is what more servers buy for a table.
func (p *Plan) writeNearbyTables(b *strings.Builder) {
	const columns = "%1s %2v %8v %9v %9s %10s %10s%s\n"
	var callHeading string
	if p.Call.Keys > 0 {
		callHeading = "  a call, up and down"
	}
	fmt.Fprintf(b, "\nNearby choices\n"+columns, "", "r", "servers", "may fail", "storage", "up", "down", callHeading)
	for _, c := range p.Nearby {
		fmt.Fprintf(b, columns, p.mark(c), c.Order, c.Servers, c.Survives,
			units.Number(c.StorageOverhead)+"x", units.Bytes(c.UploadBytes), units.Bytes(c.DownloadBytes), c.Call.column())
	}
}

// column gives the keys too, since the number that one call can hold differs between choices.
func (c Call) column() string {
	if c.Keys == 0 {
		return ""
	}
	return fmt.Sprintf("  %s for %s", units.Bytes(c.UploadBytes+c.DownloadBytes), units.Count(c.Keys, "key"))
}

func (p *Plan) writeNearby(b *strings.Builder) {
	const columns = "%1s %2v %8v %7s %8s %9s %10s %10s\n"
	fmt.Fprintf(b, "\nNearby choices\n"+columns, "", "r", "servers", "rate", "RS rate", "storage", "up", "down")
	for _, c := range p.Nearby {
		fmt.Fprintf(b, columns, p.mark(c), c.Order, c.Servers, fmt.Sprintf("%.3f", c.Rate), fmt.Sprintf("%.3f", c.ReedSolomonRate),
			units.Number(c.StorageOverhead)+"x", units.Bytes(c.UploadBytes), units.Bytes(c.DownloadBytes))
	}
}

func (p *Plan) writeCollusion(b *strings.Builder) {
	fmt.Fprintf(b, "\nLarger sets of servers that still learn nothing\n")
	for i, fraction := range p.Collusion {
		if p.worthALine(i) {
			fmt.Fprintf(b, "%5d servers %s\n", fraction.Servers, p.describe(fraction))
		}
	}
}

// worthALine reports whether to print entry i. A long list is thinned, but it keeps its last entry and
// the first number of servers for which there is no guarantee.
func (p *Plan) worthALine(i int) bool {
	const lines = 8
	return i%((len(p.Collusion)+lines-1)/lines) == 0 || i == len(p.Collusion)-1 || p.Collusion[i].Servers == p.ToleratedColluding+1
}

// describe rounds down, so that a fraction just short of 1 does not read as 100%.
func (p *Plan) describe(f collusion.Fraction) string {
	percent := fmt.Sprintf("%8.2f%%", math.Floor(1e4*f.Blind)/100)
	switch {
	case f.Servers <= p.ToleratedColluding:
		return percent + "  guaranteed"
	case f.Exact:
		return percent + "  exact, of " + units.Count(f.Sets, "set")
	}
	return percent + "  sampled, from " + units.Count(f.Sets, "set")
}
