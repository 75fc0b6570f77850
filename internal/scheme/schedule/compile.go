package schedule

import (
	"crypto/subtle"
	"errors"
	"fmt"
	"slices"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
	"github.com/rmpir/rmpir/kernel"
)

// A Plan is a valid schedule with the matrices that decode it.
//
// Each round downloads the coefficients in its window. The client keeps each coefficient in a
// slot, and there are as many slots as a block has symbols. Everything else that it needs is a
// sum of slots, selected by a row of a matrix:
//
//	the coefficients of Above in round s = Known[s] × slots
//	the symbols of the block             = Solve × slots
type Plan struct {
	Schedule [][]Polynomial  // e, by round and stripe
	Above    []int           // the monomials above the window
	Known    []kernel.Matrix // by round; it selects only slots that earlier rounds fill
	Slots    [][]int         // by round: the slot for each coefficient of its window
	Solve    kernel.Matrix
}

// The two ways in which a round can be invalid.
var (
	errDependent = errors.New("its window repeats what is already known")
	errUnknown   = errors.New("a term above its window is not yet known")
)

// Compile checks a schedule and returns its plan.
func Compile(set ParameterSet, schedule [][]Polynomial) (*Plan, error) {
	if len(schedule) != set.Rounds() {
		return nil, fmt.Errorf("the schedule has %d rounds, not %d", len(schedule), set.Rounds())
	}
	c := newCompiler(set)
	for i, round := range schedule {
		if len(round) != set.Stripes() {
			return nil, fmt.Errorf("round %d has %d stripes, not %d", i+1, len(round), set.Stripes())
		}
		if err := c.add(round); err != nil {
			return nil, fmt.Errorf("round %d: %w", i+1, err)
		}
	}
	return c.finish(), nil
}

// A compiler solves for the block's symbols, one round at a time, by Gauss–Jordan elimination
// in place. It never sees any data. It only works out which sums the client must compute.
//
// The unknowns x0, x1, ... are the block's symbols. Each coefficient in a round's
// answers is a sum of unknowns, and its equation is a row of bits that says which.
// A downloaded coefficient is solved for one unknown, and takes over that
// unknown's column, which becomes its slot. So column c means the unknown xc while
// it is free, and the content of slot c once it is taken.
//
// Say that y = x0 + x2 is downloaded. Then x0 = y + x2, and y takes column 0:
//
//	                     x0 x1 x2
//	y = x0 + x2           1  0  1
//
//	                      y x1 x2
//	x0 = y + x2           1  0  1    the same bits, read anew
//	x0's substitution     0  0  1    those, with its own column flipped
//
// The flip makes substituting a single XOR. An equation that has x0 has a one in
// column 0 already, which can stay and stand for y. It lacks only the rest:
//
//	z = x0 + x1           1  1  0
//	x0's substitution     0  0  1  +
//	                     ---------
//	z = y + x1 + x2       1  1  1
//
// Every substitution is kept up to date, in terms of the slots and the unknowns
// that are still free. So all can be applied at once, as one matrix product, and
// those products are nearly all the work. When no column is free, the
// substitutions give every unknown from the slots alone.
type compiler struct {
	plan    Plan
	window  []int        // the monomials in the window
	message []Polynomial // the k monomials whose coefficients are a stripe's symbols

	slots         []int         // the columns taken so far, in the order of taking
	free          []byte        // a bit for each column, set while it is free
	substitutions kernel.Matrix // row i replaces the unknown that had column slots[i]

	// Working space for expand.
	contributions kernel.Matrix // unknowns × servers
	equations     kernel.Matrix // monomials × unknowns

	// Working space for substitute.
	selectors kernel.Matrix
}

// chunkRows is how many equations substitute takes at a time. Its selectors
// then need 512/8 = 64 bytes for each symbol of a block. For all the equations
// at once, they would be as large as the substitutions, which grow as the square.
const chunkRows = 512

func newCompiler(set ParameterSet) *compiler {
	unknowns := set.Symbols()
	c := &compiler{
		plan:          Plan{Above: monomial.List(set.M, set.Hi+1, set.M)},
		window:        monomial.List(set.M, set.Lo(), set.Hi),
		message:       TruthTables(set.M, set.Order),
		free:          make([]byte, bitvec.Bytes(unknowns)),
		substitutions: kernel.NewMatrix(unknowns, unknowns),
		contributions: kernel.NewMatrix(unknowns, set.Servers()),
		equations:     kernel.NewMatrix(set.Servers(), unknowns),
		selectors:     kernel.NewMatrix(chunkRows, unknowns),
	}
	for column := range unknowns {
		flipBit(c.free, column)
	}
	return c
}

// add appends a round, or changes nothing and says why it is not valid.
func (c *compiler) add(round []Polynomial) error {
	c.expand(round)

	// Each coefficient in the window must determine one more unknown.
	window := c.reduced(c.window)
	slots, stillFree, ok := c.eliminate(window)
	if !ok {
		return errDependent
	}

	// Each one above it must be a sum of earlier rounds' slots, with no unknown left.
	known := c.reduced(c.plan.Above)
	for i := range known.Rows {
		if firstCommonBit(known.Row(i), c.free) >= 0 {
			return errUnknown
		}
	}

	// The round is valid, and window holds its substitutions. The earlier substitutions may use
	// the unknowns that this round determines, so update them before appending the new ones.
	earlier := firstRows(c.substitutions, len(c.slots))
	c.substitute(earlier, slots, window)
	copy(c.substitutions.Data[len(earlier.Data):], window.Data)
	c.slots = append(c.slots, slots...)
	c.free = stillFree

	c.plan.Schedule = append(c.plan.Schedule, round)
	c.plan.Known = append(c.plan.Known, known)
	c.plan.Slots = append(c.plan.Slots, slots)
	return nil
}

// expand writes the equation of every coefficient in a round's answers, in terms
// of the unknowns alone.
//
// The answers are the values of e·g, summed over the stripes. Symbol i of a stripe
// is the coefficient of monomial i in its g, so it reaches the servers at which
// e·(monomial i) is 1. From there:
//
//	contributions    row u: the servers whose answers have unknown u
//	transposed       row p: the unknowns in server p's answer
//	butterfly        row x: the unknowns in the coefficient of monomial x
func (c *compiler) expand(round []Polynomial) {
	for stripe := range round {
		for i := range c.message {
			unknown := stripe*len(c.message) + i
			storeProduct(c.contributions.Row(unknown), &round[stripe], &c.message[i])
		}
	}
	kernel.Transpose(c.equations, c.contributions)
	kernel.Butterfly(c.equations)
}

// reduced returns a copy of the monomials' equations, in terms of the slots and the free unknowns.
func (c *compiler) reduced(monomials []int) kernel.Matrix {
	equations := kernel.NewMatrix(len(monomials), c.equations.Cols)
	for i, x := range monomials {
		copy(equations.Row(i), c.equations.Row(x))
	}
	c.substitute(equations, c.slots, firstRows(c.substitutions, len(c.slots)))
	return equations
}

// substitute adds row i of substitutions to every equation that has a one in columns[i]:
//
//	selectors  = those columns of the equations, side by side
//	equations += selectors × substitutions
func (c *compiler) substitute(equations kernel.Matrix, columns []int, substitutions kernel.Matrix) {
	for first := 0; first < equations.Rows; first += chunkRows {
		rows := min(chunkRows, equations.Rows-first)
		selectors := kernel.Matrix{
			Rows:   rows,
			Cols:   len(columns),
			Stride: bitvec.Bytes(len(columns)),
			Data:   c.selectors.Data,
		}
		for i := range rows {
			gatherBits(selectors.Row(i), equations.Row(first+i), columns)
		}

		chunk := firstRows(equations, rows)
		chunk.Data = equations.Data[first*equations.Stride:]
		kernel.MulAdd(chunk, selectors, substitutions)
	}
}

// eliminate turns each equation, in place, into the substitution for one free
// unknown. It returns the columns that they take and those that stay free, and
// leaves the compiler as it was. It fails if the equations are dependent.
//
// kernel.Echelon would sort the rows, and so lose which coefficient takes which slot.
func (c *compiler) eliminate(equations kernel.Matrix) (slots []int, stillFree []byte, ok bool) {
	stillFree = slices.Clone(c.free)
	for i := range equations.Rows {
		row := equations.Row(i)
		column := firstCommonBit(row, stillFree)
		if column < 0 {
			return nil, nil, false // it is a sum of slots, and so tells nothing new
		}
		slots = append(slots, column)
		flipBit(stillFree, column)

		// The flip makes the row a substitution. It also keeps the loop from adding it to itself.
		flipBit(row, column)
		for j := range equations.Rows {
			other := equations.Row(j)
			if bitvec.Get(other, column) == 1 {
				subtle.XORBytes(other, other, row)
			}
		}
	}
	return slots, stillFree, true
}

// finish returns the plan once every column is taken. With its own column flipped
// back, the substitution for an unknown is that unknown's row of Solve.
func (c *compiler) finish() *Plan {
	plan := c.plan
	plan.Solve = kernel.NewMatrix(len(c.slots), len(c.slots))
	for i, column := range c.slots {
		row := plan.Solve.Row(column)
		copy(row, c.substitutions.Row(i))
		flipBit(row, column)
	}
	return &plan
}
