package rm

import (
	"errors"
	"fmt"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
)

// ErrUncorrectable is the error that rmfast exports under the same name.
var ErrUncorrectable = errors.New("rmfast: too many errors and erasures to correct")

// ErrZeroCode is what a call on a zero Code returns.
var ErrZeroCode = errors.New("rmfast: this Code is a zero value: make one with rmfast.New")

// MaxM is the number of variables of the longest code.
const MaxM = 16

// A Code is RM(R, M). Nothing changes it after New, so it is safe for concurrent use.
type Code struct {
	R, M, K             int
	MsgBytes, WordBytes int
	Words               int   // how many uint64s a codeword fills
	Monomials           []int // in message order

	degreeStarts [MaxM + 2]int // the bit of a message at which each degree begins, and then K
	fields       []field       // in message order

	tiny       *tinyTables          // only for a code of one byte
	byteTables *byteTables          // only for a short code
	groups     []fieldGroup         // only for a long code
	short      *[maxShortM + 1]Code // where a long code's recursion ends
}

// New needs 0 <= r <= m <= MaxM.
func New(r, m int) Code {
	c := describe(r, m)
	switch {
	case m < minShortM:
		c.tiny = c.tabulateTiny()
	case m <= maxShortM:
		c.byteTables = new(byteTables)
	default:
		c.groupFieldsInThrees()
		c.short = shortCodes()
	}
	return c
}

// describe returns a code with its sizes and fields, and no tables.
func describe(r, m int) Code {
	c := Code{R: r, M: m, Monomials: monomial.List(m, 0, r)}
	c.K = len(c.Monomials)
	c.MsgBytes = bitvec.Bytes(c.K)
	c.WordBytes = bitvec.Bytes(c.N())
	c.Words = max(c.N()/64, 1)
	c.splitIntoFields()
	return c
}

// N returns the length of a codeword in bits.
func (c *Code) N() int { return 1 << (c.M & 31) }

// D returns the minimum distance between codewords.
func (c *Code) D() int { return 1 << ((c.M - c.R) & 31) }

// DegreeRange returns the bits of a message that hold the coefficients of one degree.
func (c *Code) DegreeRange(degree int) (start, end int) {
	return c.degreeStarts[degree], c.degreeStarts[degree+1]
}

// IsZero reports whether c did not come from New. Every real code has at least one message bit.
func (c *Code) IsZero() bool { return c.K == 0 }

// Errorf describes a wrong argument. No argument suits a zero Code, so there it names that cause instead.
func (c *Code) Errorf(format string, args ...any) error {
	if c.IsZero() {
		return ErrZeroCode
	}
	return fmt.Errorf("rmfast: RM(%d,%d) %s", c.R, c.M, fmt.Sprintf(format, args...))
}

// Fits reports whether a message and a word have the lengths of this code.
func (c *Code) Fits(msg, word []byte) bool {
	return len(msg) == c.MsgBytes && len(word) == c.WordBytes && !c.IsZero()
}

func (c *Code) lengthError(msg, word int) error {
	return c.Errorf("needs a message of %d bytes and a word of %d, not %d and %d", c.MsgBytes, c.WordBytes, msg, word)
}
