package rmfast

import (
	"errors"
	"fmt"
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
)

// ErrUncorrectable means that no codeword is close enough to what was received.
var ErrUncorrectable = errors.New("rmfast: too many errors and erasures to correct")

const maxM = 16

// A Code is RM(r, m). It is safe for concurrent use. Make one with [New].
type Code struct {
	r, m, k             int
	msgBytes, wordBytes int
	words               int     // 64-bit words in a codeword
	monomials           []int   // in message order
	fields              []field // in message order
	degrees             [maxM + 2]degreeStarts
}

// degreeStarts says where one degree begins in the monomials and in the fields.
type degreeStarts struct{ monomial, field int }

// A field is a run of the message: the coefficients of one degree that fall in
// one 64-bit word when they are indexed by mask.
type field struct {
	offset uint32 // in bits
	word   uint16 // the mask of the variables past the sixth
	degree uint8  // in the first six variables
	width  uint8  // in bits
}

// New returns RM(r, m): the polynomials of degree at most r in m variables.
func New(r, m int) (*Code, error) {
	if r < 0 || r > m || m > maxM {
		return nil, fmt.Errorf("rmfast: there is no RM(%d,%d) here: need 0 <= r <= m <= %d", r, m, maxM)
	}
	c := &Code{r: r, m: m, monomials: monomial.List(m, 0, r), words: max(1<<m/64, 1)}
	c.k = len(c.monomials)
	c.msgBytes, c.wordBytes = bitvec.Bytes(c.k), bitvec.Bytes(c.N())
	for i := 0; i < c.k; {
		x := c.monomials[i]
		degree := bits.OnesCount(uint(x & 63))
		width := monomial.Count(min(m, 6), degree, degree)
		c.fields = append(c.fields, field{uint32(i), uint16(x >> 6), uint8(degree), uint8(width)})
		i += width
		c.degrees[bits.OnesCount(uint(x))+1] = degreeStarts{i, len(c.fields)}
	}
	return c, nil
}

// N returns the length of a codeword in bits, 2^m.
func (c *Code) N() int { return 1 << c.m }

// K returns the length of a message in bits.
func (c *Code) K() int { return c.k }

// D returns the least distance between codewords, 2^(m-r).
func (c *Code) D() int { return 1 << (c.m - c.r) }

func (c *Code) errorf(format string, args ...any) error {
	return fmt.Errorf("rmfast: RM(%d,%d) %s", c.r, c.m, fmt.Sprintf(format, args...))
}

func (c *Code) fits(msg, word []byte) bool { return len(msg) == c.msgBytes && len(word) == c.wordBytes }

func (c *Code) lengthError(msg, word int) error {
	return c.errorf("needs a message of %d bytes and a word of %d, not %d and %d", c.msgBytes, c.wordBytes, msg, word)
}
