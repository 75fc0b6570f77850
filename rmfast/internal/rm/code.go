package rm

import (
	"errors"
	"fmt"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
)

// ErrUncorrectable is the error that rmfast exports under the same name.
var ErrUncorrectable = errors.New("rmfast: too many errors and erasures to correct")

// MaxM is the number of variables of the longest code.
const MaxM = 16

// A Code is RM(R, M). Nothing changes it after New, so it is safe for concurrent use.
type Code struct {
	R, M, K             int
	MsgBytes, WordBytes int
	Words               int   // how many uint64s a codeword fills
	Monomials           []int // in message order

	fields []field // in message order

	// degrees has an entry for each degree from 0 to R, and one where the last ends.
	degrees [MaxM + 2]degreeStarts

	byteTables *byteTables // for a short code
}

// degreeStarts says where one degree begins in the monomials and in the fields.
type degreeStarts struct{ monomial, field int }

// New needs 0 <= r <= m <= MaxM.
func New(r, m int) Code {
	c := Code{R: r, M: m, Monomials: monomial.List(m, 0, r)}
	c.K = len(c.Monomials)
	c.MsgBytes = bitvec.Bytes(c.K)
	c.WordBytes = bitvec.Bytes(c.N())
	c.Words = max(c.N()/64, 1)
	c.byteTables = new(byteTables)
	c.splitIntoFields()
	return c
}

// N returns the length of a codeword in bits.
func (c *Code) N() int { return 1 << c.M }

// D returns the minimum distance between codewords.
func (c *Code) D() int { return 1 << (c.M - c.R) }

// DegreeRange returns the bits of a message that hold the coefficients of one degree.
func (c *Code) DegreeRange(degree int) (start, end int) {
	return c.degrees[degree].monomial, c.degrees[degree+1].monomial
}

// Errorf describes a wrong argument, and names the code.
func (c *Code) Errorf(format string, args ...any) error {
	return fmt.Errorf("rmfast: RM(%d,%d) %s", c.R, c.M, fmt.Sprintf(format, args...))
}

// Fields returns how many separate runs of a message the encoder reads.
func (c *Code) Fields() int { return len(c.fields) }
