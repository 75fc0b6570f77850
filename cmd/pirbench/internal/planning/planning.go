// Package planning works out what a scheme will cost, before any data is encoded.
package planning

import (
	"github.com/rmpir/rmpir/cmd/pirbench/internal/collusion"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/internal/scheme/table"
	"github.com/rmpir/rmpir/pirfast"
)

// A Choice is one order and number of servers. Upload and download are for one retrieval, over all servers.
type Choice struct {
	Order           int     `json:"order"`
	Servers         int     `json:"servers"`
	Stripes         int     `json:"stripes"`
	Rounds          int     `json:"rounds"`
	Rate            float64 `json:"rate"`
	ReedSolomonRate float64 `json:"reed_solomon_rate"`
	StorageOverhead float64 `json:"storage_overhead"` // the size of all the shares divided by the database's, before padding
	ShareBytes      int64   `json:"share_bytes"`
	UploadBytes     int64   `json:"upload_bytes"`
	DownloadBytes   int64   `json:"download_bytes"`
	Survives        int     `json:"survives"` // the maximum number of silent servers

	Call Call `json:"call,omitzero"` // only for a table that is sized for several keys
}

// A Call is the cost of looking up several keys together, over all servers.
type Call struct {
	Keys          int   `json:"keys"` // fewer than were asked for, if one call cannot hold them all
	UploadBytes   int64 `json:"upload_bytes"`
	DownloadBytes int64 `json:"download_bytes"`
}

// A Plan is the cost of one scheme for one database, with its alternatives.
type Plan struct {
	Choice
	Colluding     int   `json:"colluding"`
	Unresponsive  int   `json:"unresponsive"`
	Byzantine     int   `json:"byzantine"`
	FewestServers int   `json:"fewest_servers"`
	DatabaseBytes int64 `json:"database_bytes"`
	RecordBytes   int64 `json:"record_bytes"` // or of a table's value

	Table         bool  `json:"table,omitempty"`
	Entries       int64 `json:"entries,omitempty"`
	ManifestBytes int64 `json:"manifest_bytes,omitempty"` // a table's, estimated
	KeysPerCall   int   `json:"keys_per_call,omitempty"`

	ToleratedColluding int `json:"tolerated_colluding"`
	FaultBudget        int `json:"fault_budget"` // the largest a + 2b
	// LiarCost is how much of that budget a lying server uses in the worst case. A silent server uses 1.
	LiarCost  int `json:"liar_cost"`
	guarantee string

	Collusion []collusion.Fraction `json:"collusion"`
	Nearby    []Choice             `json:"nearby"`
}

// Data is what a plan is for: Size bytes in equal records, or a table.
type Data struct {
	Size, Record int64
	Table        *Table
}

// A Table describes a table by its number of keys, the size of each value, and the call that it is sized for.
type Table struct {
	Entries     int64
	Value       int
	KeysPerCall int
}

// Totals returns what sorting the table would find.
func (t Table) Totals() entries.Totals {
	size := entries.Size(t.Value)
	return entries.Totals{Count: t.Entries, Bytes: t.Entries * int64(size), Longest: size}
}

// shape also estimates the size of a table's manifest.
func (d Data) shape(set schedule.ParameterSet) (shape layout.Shape, manifestBytes int64, err error) {
	if d.Table != nil {
		sizes, err := table.Choose(set, d.Table.Totals(), d.Table.KeysPerCall)
		return sizes.Shape, sizes.ManifestBytes(), err
	}
	shape, err = layout.Choose(set, layout.Uniform(d.Size, min(d.Record, d.Size)))
	return shape, 0, err
}

func (d Data) call(shape layout.Shape) Call {
	if d.Table == nil || d.Table.KeysPerCall <= 1 {
		return Call{}
	}
	call := table.CallOf(shape, d.Table.KeysPerCall)
	return Call{Keys: call.Keys, UploadBytes: call.Up, DownloadBytes: call.Down}
}

// New plans a database.
func New(p pirfast.Params, data Data) (*Plan, error) {
	t, a, b := p.Colluding, p.Unresponsive, p.Byzantine
	set, err := schedule.Choose(p.Order, t, a, b, p.Servers)
	if err != nil {
		return nil, err
	}
	shape, manifestBytes, err := data.shape(set)
	if err != nil {
		return nil, err
	}
	fewest := layout.ForRecords(schedule.Fewest(p.Order, t, a, b))
	if shape.Table {
		fewest = layout.ForTable(fewest.Set)
	}
	plan := &Plan{
		Choice: cost(p, data, shape), Colluding: t, Unresponsive: a, Byzantine: b, FewestServers: fewest.Servers,
		DatabaseBytes: data.Size, RecordBytes: min(data.Record, data.Size),
		ToleratedColluding: set.Colluding(), FaultBudget: shape.MaxFaults(), LiarCost: 2, guarantee: shape.Guarantee(),
		Nearby: nearby(p, set, data),
	}
	if shape.Searchable() {
		plan.LiarCost = 1
	}
	if data.Table != nil {
		plan.Table = true
		plan.Entries = data.Table.Entries
		plan.DatabaseBytes = data.Table.Totals().Bytes
		plan.RecordBytes = int64(data.Table.Value)
		plan.ManifestBytes = manifestBytes
		plan.KeysPerCall = data.Table.KeysPerCall
		return plan, nil
	}
	rounds, err := schedule.Chained(set)
	if err != nil {
		return nil, err
	}
	plan.Collusion = collusion.New(set, rounds.Schedule).Fractions(t)
	return plan, nil
}

// nearby returns the choices whose order differs by at most one, with half, as many or twice as many servers.
// It leaves out those that do not exist or that exceed a limit.
func nearby(p pirfast.Params, set schedule.ParameterSet, data Data) (choices []Choice) {
	for servers := set.Servers() / 2; servers <= 2*set.Servers(); servers *= 2 {
		for r := p.Order - 1; r <= p.Order+1; r++ {
			other, err := schedule.Choose(r, p.Colluding, p.Unresponsive, p.Byzantine, servers)
			if err != nil {
				continue
			}
			if shape, _, err := data.shape(other); err == nil {
				choices = append(choices, cost(p, data, shape))
			}
		}
	}
	return choices
}

func cost(p pirfast.Params, data Data, shape layout.Shape) Choice {
	n := shape.Servers
	return Choice{
		Order: shape.Set.Order, Servers: n, Stripes: shape.Stripes, Rounds: shape.Rounds, Rate: shape.Rate(),
		ReedSolomonRate: schedule.ReedSolomonRate(shape.Points, shape.Set.Dimension(), p.Colluding, p.Unresponsive, p.Byzantine),
		StorageOverhead: float64(n) / float64(shape.DataSymbols), ShareBytes: shape.ShareBytes(),
		UploadBytes: int64(n * shape.QueryBytes()), DownloadBytes: int64(n * shape.AnswerBytes()),
		Survives: shape.MaxFaults(), Call: data.call(shape),
	}
}
