package machine

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/rmpir/rmpir/cmd/pirbench/internal/planning"
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/internal/files/hugepage"
	"github.com/rmpir/rmpir/internal/measuring/ratio"
	"github.com/rmpir/rmpir/internal/memory"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/internal/scheme/table"
	"github.com/rmpir/rmpir/kernel"
	"github.com/rmpir/rmpir/pirfast"
)

// A Server is the server whose lookups are timed.
type Server struct {
	Order        int   `json:"r"`
	Colluding    int   `json:"t"`
	Unresponsive int   `json:"a"`
	Byzantine    int   `json:"b"`
	Servers      int   `json:"servers"`
	Entries      int64 `json:"entries"`
	ValueBytes   int   `json:"value_bytes"`
	KeysPerCall  int   `json:"keys_per_call,omitempty"`
	ShareBytes   int64 `json:"share_bytes"`
	TimedBytes   int64 `json:"timed_bytes"` // the part of the share that is timed

	shape layout.Shape
}

// maxTimedBytes is far more than any cache holds, so the time for a larger share is in proportion.
const maxTimedBytes = 512 << 20

// NewServer describes one server of a table.
func NewServer(p pirfast.Params, set schedule.ParameterSet, t planning.Table) (Server, error) {
	sizes, err := table.Choose(set, t.Totals(), t.KeysPerCall)
	if err != nil {
		return Server{}, err
	}
	shape := sizes.Shape
	timedRows := max(min(maxTimedBytes, memory.Available()/2)/int64(shape.Symbol), 1)
	return Server{
		Order:        p.Order,
		Colluding:    p.Colluding,
		Unresponsive: p.Unresponsive,
		Byzantine:    p.Byzantine,
		Servers:      shape.Servers,
		Entries:      t.Entries,
		ValueBytes:   t.Value,
		KeysPerCall:  t.KeysPerCall,
		ShareBytes:   shape.ShareBytes(),
		TimedBytes:   min(timedRows*int64(shape.Symbol), shape.ShareBytes()),
		shape:        shape,
	}, nil
}

// batchQueries is how many queries the server answers in one pass under load.
const batchQueries = 256

// rates times passes over random rows of the share's shape, since a real table would take long to encode.
func (s Server) rates() ([]Rate, error) {
	width := s.shape.Symbol
	share := randomMatrix(int(s.TimedBytes)/width, 8*width)
	queries := randomMatrix(batchQueries, share.Rows)
	answers := kernel.NewMatrix(batchQueries, 8*width)
	together := func(n int) {
		for range n {
			kernel.Mul(answers, queries, share)
		}
	}
	next := 0 // one query selects half of the rows, which a cache might hold if it were repeated
	alone := func(n int) {
		for range n {
			kernel.Mul(oneRow(answers, next), oneRow(queries, next), share)
			next = (next + 1) % batchQueries
		}
	}

	const turns = 7
	times := ratio.Measure(alone, together, turns)
	if !firstBytesAreRight(answers, queries, share) {
		return nil, errors.New("a server's answers are wrong")
	}
	return s.ratesFrom(times.Ours, times.Theirs), nil
}

// ratesFrom takes the seconds that a pass over the timed part takes, for one query and for a batch.
func (s Server) ratesFrom(alone, together float64) []Rate {
	part := float64(s.TimedBytes) / float64(s.ShareBytes)
	return []Rate{
		{"a server of " + s.keys() + ", one lookup at a time", part / alone, "lookups"},
		{fmt.Sprintf("the same, %d at a time", batchQueries), batchQueries * part / together, "lookups"},
	}
}

// randomMatrix asks for huge pages, as a server does for its share.
func randomMatrix(rows, cols int) kernel.Matrix {
	stride := bitvec.Bytes(cols)
	data := hugepage.Make(rows * stride)
	rand.NewChaCha8([32]byte{byte(rows)}).Read(data)
	return kernel.Matrix{Rows: rows, Cols: cols, Stride: stride, Data: data}
}

func oneRow(m kernel.Matrix, i int) kernel.Matrix {
	return kernel.Matrix{Rows: 1, Cols: m.Cols, Stride: m.Stride, Data: m.Row(i)}
}

func firstBytesAreRight(answers, queries, share kernel.Matrix) bool {
	for _, query := range []int{0, batchQueries - 1} {
		var sum byte
		for row := range share.Rows {
			sum ^= queries.At(query, row) * share.Row(row)[0]
		}
		if sum != answers.Row(query)[0] {
			return false
		}
	}
	return true
}

// DefaultEntries is the size of the table unless another is given.
const DefaultEntries = 10_000_000

func (s Server) keys() string {
	if s.Entries == DefaultEntries {
		return "ten million keys"
	}
	return units.Count(s.Entries, "key")
}

// assumptions says what the rates of lookups stand for.
func (s Server) assumptions() string {
	text := fmt.Sprintf("The lookups assume a table of %s with values of %s, and the scheme r=%d t=%d a=%d b=%d,\n",
		units.Count(s.Entries, "key"), units.Bytes(s.ValueBytes), s.Order, s.Colluding, s.Unresponsive, s.Byzantine)
	text += fmt.Sprintf("in which each of %d servers holds %s. They are the server's arithmetic, and leave out HTTP and TLS.\n",
		s.Servers, units.Bytes(s.ShareBytes))
	if s.KeysPerCall > 1 {
		text += fmt.Sprintf("Its blocks are sized for calls of %s. pirbench run times such a call.\n", units.Count(s.KeysPerCall, "key"))
	}
	if s.TimedBytes < s.ShareBytes {
		text += fmt.Sprintf("Only %s of the share was timed, and the whole must fit in the server's memory.\n", units.Bytes(s.TimedBytes))
	}
	return text + "For another scheme or table, give -r, -t, -a, -b, --entries and --value.\n"
}
