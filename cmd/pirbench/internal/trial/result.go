package trial

import (
	"fmt"
	"strings"

	"github.com/rmpir/rmpir/internal/display/units"
)

// Result is the outcome of a trial. Upload and download are for one retrieval, over all servers.
type Result struct {
	CPU     string `json:"cpu"`
	Cores   int    `json:"cores"`
	Backend string `json:"backend"`

	Order        int     `json:"order"`
	Colluding    int     `json:"colluding"`
	Unresponsive int     `json:"unresponsive"`
	Byzantine    int     `json:"byzantine"`
	Servers      int     `json:"servers"`
	Stripes      int     `json:"stripes"`
	Rounds       int     `json:"rounds"`
	Rate         float64 `json:"rate"`

	Table         bool  `json:"table,omitempty"`
	Records       int   `json:"records"` // or keys
	DatabaseBytes int64 `json:"database_bytes"`
	ShareBytes    int64 `json:"share_bytes"`
	UploadBytes   int64 `json:"upload_bytes"`
	DownloadBytes int64 `json:"download_bytes"`

	Silent     []int `json:"silent"`
	Lying      []int `json:"lying"`
	Retrievals int   `json:"retrievals"`
	Verified   int   `json:"verified"` // how many retrievals gave the right result
	Caught     int   `json:"caught"`   // how many named exactly the faulty servers

	Steps      []Step `json:"steps"`
	NaiveSlice string `json:"naive_slice"`

	Call *CallResult `json:"call,omitempty"` // only for a table that is sized for several keys
}

// A CallResult is the outcome of looking up several keys together. Upload and download are over all
// servers, as if none were silent.
type CallResult struct {
	Keys          int   `json:"keys"` // fewer than were asked for, if one call cannot hold them all
	Bucketed      bool  `json:"bucketed"`
	Queries       int   `json:"queries"` // to each server
	UploadBytes   int64 `json:"upload_bytes"`
	DownloadBytes int64 `json:"download_bytes"`
	Verified      int   `json:"verified"`
	Caught        int   `json:"caught"`

	QuerySeconds  float64 `json:"query_seconds"`
	AnswerSeconds float64 `json:"answer_seconds"` // for one server
	DecodeSeconds float64 `json:"decode_seconds"`
}

// A Step is one timed part of the scheme.
type Step struct {
	Name         string  `json:"name"`
	Bytes        int64   `json:"bytes"`
	Seconds      float64 `json:"seconds"`
	NaiveSeconds float64 `json:"naive_seconds,omitempty"`
}

// Err reports whether any retrieval went wrong.
func (r *Result) Err() error {
	if r.Verified != r.Retrievals || r.Caught != r.Retrievals {
		return fmt.Errorf("mismatch: of %d retrievals, %d gave the right record and %d named the right servers",
			r.Retrievals, r.Verified, r.Caught)
	}
	if c := r.Call; c != nil && (c.Verified != c.Keys || c.Caught != c.Keys) {
		return fmt.Errorf("mismatch: of %d keys in one call, %d gave the right value and %d named the right servers",
			c.Keys, c.Verified, c.Caught)
	}
	return nil
}

// Text lays the result out on one screen.
func (r *Result) Text() string {
	var b strings.Builder
	row := func(label, format string, args ...any) {
		fmt.Fprintf(&b, "%-10s%s\n", label, fmt.Sprintf(format, args...))
	}
	row("cpu", "%s, %s, %s back end", r.CPU, units.Count(r.Cores, "core"), r.Backend)
	row("scheme", "r=%d t=%d a=%d b=%d: %d servers, %s, %s, rate %.3g", r.Order, r.Colluding, r.Unresponsive, r.Byzantine,
		r.Servers, units.Count(r.Stripes, "stripe"), units.Count(r.Rounds, "round"), r.Rate)
	item, fetch := "record", "record"
	if r.Table {
		item, fetch = "key", "lookup"
	}
	row("database", "%s in %s; each server holds %s", units.Bytes(r.DatabaseBytes), units.Count(r.Records, item), units.Bytes(r.ShareBytes))
	row("traffic", "%s up and %s down for one %s, over all servers", units.Bytes(r.UploadBytes), units.Bytes(r.DownloadBytes), fetch)
	row("faults", "silent: %s; lying: %s; caught in %d of %d", units.List(r.Silent), units.List(r.Lying), r.Caught, r.Retrievals)
	row("verified", "%d of %d %ss match the original", r.Verified, r.Retrievals, fetch)
	if c := r.Call; c != nil {
		method := "a query for each key"
		if c.Bucketed {
			method = "buckets, in " + units.Count(c.Queries, "request")
		}
		row("call", "%s with %s; %d match the original; faults caught in %d", units.Count(c.Keys, "key"), method, c.Verified, c.Caught)
		row("", "%s up and %s down, over all servers", units.Bytes(c.UploadBytes), units.Bytes(c.DownloadBytes))
		row("", "query %s, answer %s on each server, decode %s",
			units.Seconds(c.QuerySeconds), units.Seconds(c.AnswerSeconds), units.Seconds(c.DecodeSeconds))
	}
	if r.Table {
		r.writeSteps(&b)
	} else {
		r.writeStepsBesideNaive(&b)
	}
	return b.String()
}

const seeMachine = "For lookups and words a second, run pirbench machine.\n"

// stepBytes says what each step's bytes are.
var stepBytes = []string{"the database", "the upload", "one share", "the download"}

func (r *Result) writeSteps(b *strings.Builder) {
	const columns = "%-7s %9s %7s   %s\n"
	fmt.Fprintf(b, "\n"+columns, "", "time", "GB/s", "GB/s of")
	for i, s := range r.Steps {
		fmt.Fprintf(b, columns, s.Name, units.Seconds(s.Seconds), units.Number(float64(s.Bytes)/1e9/s.Seconds), stepBytes[i])
	}
	fmt.Fprintf(b, "\nEncode ran once, and includes sorting and writing files. The other steps were timed\n"+
		"after a warm-up run. Answer uses every core on large data.\n"+seeMachine)
}

func (r *Result) writeStepsBesideNaive(b *strings.Builder) {
	const columns = "%-7s %9s %7s %12s %10s %9s   %s\n"
	fmt.Fprintf(b, "\n"+columns, "", "time", "GB/s", "naive time", "GB/s", "speed-up", "GB/s of")
	for i, s := range r.Steps {
		gigabytes := float64(s.Bytes) / 1e9
		fmt.Fprintf(b, columns, s.Name, units.Seconds(s.Seconds), units.Number(gigabytes/s.Seconds),
			units.Seconds(s.NaiveSeconds), units.Number(gigabytes/s.NaiveSeconds), units.Number(s.NaiveSeconds/s.Seconds)+"x", stepBytes[i])
	}
	fmt.Fprintf(b, "\nEach step was timed after a warm-up run. A first run, on fresh memory, is slower.\n"+
		"Encode and answer use every core on large data. Naive times are for one core, and\n"+
		"scaled up from %s.\n"+seeMachine, r.NaiveSlice)
}
