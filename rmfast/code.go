package rmfast

import (
	"errors"
	"fmt"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
	"github.com/rmpir/rmpir/internal/scratch"
)

// ErrUncorrectable means that no codeword is close enough to what was received.
var ErrUncorrectable = errors.New("rmfast: too many errors and erasures to correct")

// What a call returns on a value that no constructor made.
var (
	errZeroCode        = errors.New("rmfast: this Code is a zero value: make one with rmfast.New")
	errZeroShardCoder  = errors.New("rmfast: this ShardCoder has no code: make one with Code.NewShardCoder, on a Code from rmfast.New")
	errZeroSoftDecoder = errors.New("rmfast: this SoftDecoder is a zero value: make one with Code.NewSoftDecoder")
)

const maxM = 16

// A Code is RM(r, m). It is safe for concurrent use. Make one with [New].
type Code struct {
	r, m, k             int
	msgBytes, wordBytes int
	words               int     // 64-bit words in a codeword
	monomials           []int   // in message order
	fields              []field // in message order

	// degrees has an entry for each degree from 0 to r, and one where the last ends.
	degrees [maxM + 2]degreeStarts

	byteTables *byteTables // for a short code
	plans      *shardPlans
	coders     *scratch.Pool[ShardCoder] // for the calls on bytes
}

// degreeStarts says where one degree begins in the monomials and in the fields.
type degreeStarts struct{ monomial, field int }

// New returns RM(r, m): the polynomials of degree at most r in m variables.
func New(r, m int) (*Code, error) {
	if r < 0 || r > m || m > maxM {
		return nil, fmt.Errorf("rmfast: there is no RM(%d,%d) here: need 0 <= r <= m <= %d", r, m, maxM)
	}
	c := &Code{r: r, m: m, monomials: monomial.List(m, 0, r)}
	c.k = len(c.monomials)
	c.msgBytes = bitvec.Bytes(c.k)
	c.wordBytes = bitvec.Bytes(c.N())
	c.words = max(c.N()/64, 1)
	c.plans, c.coders = new(shardPlans), new(scratch.Pool[ShardCoder])
	c.byteTables = new(byteTables)
	c.splitIntoFields()
	return c, nil
}

// N returns the length of a codeword in bits, 2^m.
func (c *Code) N() int { return 1 << c.m }

// K returns the length of a message in bits.
func (c *Code) K() int { return c.k }

// D returns the least distance between codewords, 2^(m-r).
func (c *Code) D() int { return 1 << (c.m - c.r) }

// isZero reports whether c did not come from New. Every real code has at least one message bit.
func (c *Code) isZero() bool { return c.k == 0 }

// errorf describes a wrong argument. No argument suits a zero Code, so there it names that cause instead.
func (c *Code) errorf(format string, args ...any) error {
	if c.isZero() {
		return errZeroCode
	}
	return fmt.Errorf("rmfast: RM(%d,%d) %s", c.r, c.m, fmt.Sprintf(format, args...))
}

func (c *Code) fits(msg, word []byte) bool {
	return len(msg) == c.msgBytes && len(word) == c.wordBytes && !c.isZero()
}

func (c *Code) lengthError(msg, word int) error {
	return c.errorf("needs a message of %d bytes and a word of %d, not %d and %d", c.msgBytes, c.wordBytes, msg, word)
}
