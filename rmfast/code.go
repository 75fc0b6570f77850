package rmfast

import (
	"errors"
	"fmt"

	"github.com/rmpir/rmpir/rmfast/internal/rm"
	"github.com/rmpir/rmpir/rmfast/internal/shards"
)

// ErrUncorrectable means that no codeword is close enough to what was received.
var ErrUncorrectable = rm.ErrUncorrectable

// A call on a value that no constructor made returns one of these.
var (
	errZeroShardCoder  = errors.New("rmfast: this ShardCoder has no code: make one with Code.NewShardCoder, on a Code from rmfast.New")
	errZeroSystematic  = errors.New("rmfast: this Systematic is a zero value: make one with Code.NewSystematic")
	errZeroSoftDecoder = errors.New("rmfast: this SoftDecoder is a zero value: make one with Code.NewSoftDecoder")
)

// A Code is RM(r, m). It is safe for concurrent use. Make one with [New].
type Code struct {
	rm     rm.Code
	shards *shards.Code
}

// New returns RM(r, m): the polynomials of degree at most r in m variables.
func New(r, m int) (*Code, error) {
	if r < 0 || r > m || m > rm.MaxM {
		return nil, fmt.Errorf("rmfast: RM(%d,%d) is not supported: r and m must satisfy 0 <= r <= m <= %d", r, m, rm.MaxM)
	}
	c := &Code{rm: rm.New(r, m)}
	c.shards = shards.NewCode(&c.rm)
	return c, nil
}

// N returns the length of a codeword in bits, 2^m.
func (c *Code) N() int { return c.rm.N() }

// K returns the length of a message in bits.
func (c *Code) K() int { return c.rm.K }

// D returns the minimum distance between codewords, 2^(m-r).
func (c *Code) D() int { return c.rm.D() }
