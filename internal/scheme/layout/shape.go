package layout

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

// A Shape gives every size of an encoded database. Make one with [NewShape] or
// [NewTableShape], which compute the fields that depend on the others.
type Shape struct {
	Set   schedule.ParameterSet
	Table bool // whether the database is a table rather than a list of records

	// The codes have a position, called a point, for each of the 2^m values of their
	// variables. A server holds the share of one point. In a table, some points would hold
	// only zeros and have no server, so Servers can be less than Points.
	Points  int
	Servers int

	Rounds         int // the number of rows in a query, and of symbols in an answer
	AnswerOrder    int // the order of the code in which a round's answers are corrected
	Stripes        int // the number of stripes that one block touches; 1 in a table
	BlocksInStripe int // the number of blocks that one stripe touches; 1 except in a table
	BlockSymbols   int // the number of symbols in a block
	DataSymbols    int // the number of symbols in a stripe that hold data

	// These depend on the amount of data.
	Symbol int // w, the size of a symbol in bytes
	Blocks int
	Rows   int // the number of symbols in a share: one for each stripe
}

// ForRecords returns the shape of a database of records that has no data yet.
func ForRecords(set schedule.ParameterSet) Shape {
	return Shape{
		Set:            set,
		Points:         set.Servers(),
		Servers:        set.Servers(),
		Rounds:         set.Rounds(),
		AnswerOrder:    set.Hi,
		Stripes:        set.Stripes(),
		BlocksInStripe: 1,
		BlockSymbols:   set.Symbols(),
		DataSymbols:    set.Dimension(),
	}
}

// ForTable returns the shape of a table that has no data yet. Each block is one
// symbol, and a stripe has a block for each monomial of degree r. Those monomials are zero at
// every point with fewer than r ones, which therefore needs no server.
func ForTable(set schedule.ParameterSet) Shape {
	blocksInStripe := monomial.Count(set.M, set.Order, set.Order)
	return Shape{
		Set:            set,
		Table:          true,
		Points:         set.Servers(),
		Servers:        monomial.Count(set.M, set.Order, set.M),
		Rounds:         1,
		AnswerOrder:    set.Lo(),
		Stripes:        1,
		BlocksInStripe: blocksInStripe,
		BlockSymbols:   1,
		DataSymbols:    blocksInStripe,
	}
}

// NewShape returns the shape of a database of records. It checks the sizes against
// the limits, so that no method of the shape can overflow.
func NewShape(set schedule.ParameterSet, symbol, blocks int64) (Shape, error) {
	return ForRecords(set).withSize(symbol, blocks)
}

// NewTableShape is NewShape for a table.
func NewTableShape(set schedule.ParameterSet, symbol, blocks int64) (Shape, error) {
	return ForTable(set).withSize(symbol, blocks)
}

func (s Shape) withSize(symbol, blocks int64) (Shape, error) {
	if err := checkSizes(symbol, blocks, s.traffic(symbol, blocks)); err != nil {
		return Shape{}, err
	}
	s.Symbol = int(symbol)
	s.Blocks = int(blocks)
	s.Rows = int(rounding.CeilDiv(blocks, int64(s.BlocksInStripe))) * s.Stripes
	return s, nil
}

// traffic returns the bytes that one retrieval would move with the given sizes,
// which may be far past the limits.
func (s Shape) traffic(symbol, blocks int64) float64 {
	rows := math.Ceil(float64(blocks)/float64(s.BlocksInStripe)) * float64(s.Stripes)
	up := math.Ceil(rows / 8) // in each round, a query has a bit for each row
	down := float64(symbol)
	return float64(s.Points*s.Rounds) * (up + down)
}

func checkSizes(symbol, blocks int64, traffic float64) error {
	if symbol < 1 || blocks < 1 {
		return fmt.Errorf("there are %d blocks of %d-byte symbols, and both numbers must be at least 1", blocks, symbol)
	}
	if blocks > MaxBlocks {
		return fmt.Errorf("the database would have %d blocks, and the limit is %d: use less data", blocks, MaxBlocks)
	}
	if traffic > MaxTraffic {
		return fmt.Errorf("one retrieval would move %.0f bytes, and the limit is %d: use smaller records, less data or a higher rate",
			traffic, int64(MaxTraffic))
	}
	return nil
}

// BlockBytes returns the size of a block.
func (s Shape) BlockBytes() int { return s.BlockSymbols * s.Symbol }

// ShareBytes returns the size of one share.
func (s Shape) ShareBytes() int64 { return int64(s.Rows) * int64(s.Symbol) }

// QueryBytes returns the size of one server's query.
func (s Shape) QueryBytes() int { return s.Rounds * bitvec.Bytes(s.Rows) }

// AnswerBytes returns the size of one server's answer.
func (s Shape) AnswerBytes() int { return s.Rounds * s.Symbol }

// Rate returns the size of a block divided by the size of all the answers.
func (s Shape) Rate() float64 { return float64(s.BlockSymbols) / float64(s.Rounds*s.Servers) }

// MaxFaults returns the number of missing answers that can always be filled in,
// which is one less than the distance of the answers' code.
func (s Shape) MaxFaults() int { return 1<<(s.Set.M-s.AnswerOrder) - 1 }

// ServerPoints returns the point of each server, in ascending order.
func (s Shape) ServerPoints() (points []int) {
	for p := range s.Points {
		if !s.Table || bits.OnesCount(uint(p)) >= s.Set.Order {
			points = append(points, p)
		}
	}
	return points
}
