package rmfast

import (
	"github.com/rmpir/rmpir/rmfast/internal/overlap"
	"github.com/rmpir/rmpir/rmfast/internal/systematic"
)

// A Systematic protects data, which stays as it is, with N-K bits of parity. It is safe for
// concurrent use. Bit i of the data is shard i of a [ShardCoder], and bit j of the parity is shard K+j.
//
// RM(m-2, m) is an extended Hamming code, which corrects one error and detects two.
// Like all of this package, a Systematic is not constant-time.
type Systematic struct {
	code  *Code
	coder systematic.Coder
}

// NewSystematic returns a coder for data of so many bits, from 1 to K. With fewer than K, the code
// is shortened: the other data bits are zero, and are not stored. D stays the same.
func (c *Code) NewSystematic(bits int) (*Systematic, error) {
	if bits < 1 || bits > c.K() {
		return nil, c.rm.Errorf("can protect from 1 to %d bits of data, not %d", c.K(), bits)
	}
	return &Systematic{code: c, coder: systematic.New(&c.rm, bits)}, nil
}

// Encode computes the parity of data. parity has (N-K+7)/8 bytes, and data has (bits+7)/8.
// It is an error if they overlap.
func (s *Systematic) Encode(parity, data []byte) error {
	if !s.fits(parity, data) {
		return s.argumentError(parity, data)
	}
	s.coder.Encode(parity, data)
	return nil
}

// Correct corrects parity and data in place, if together they have fewer than D/2 wrong bits, and
// returns the number of those. Otherwise it returns [ErrUncorrectable]. It does so too if the nearest
// codeword would need a change to a bit that shortening removed. An error changes nothing.
func (s *Systematic) Correct(parity, data []byte) (corrected int, err error) {
	if !s.fits(parity, data) {
		return 0, s.argumentError(parity, data)
	}
	return s.coder.Correct(parity, data)
}

func (s *Systematic) fits(parity, data []byte) bool {
	return len(parity) == s.coder.ParityBytes && len(data) == s.coder.DataBytes && s.code != nil && !overlap.Any(parity, data)
}

func (s *Systematic) argumentError(parity, data []byte) error {
	switch {
	case s.code == nil:
		return errZeroSystematic
	case len(parity) != s.coder.ParityBytes || len(data) != s.coder.DataBytes:
		return s.code.rm.Errorf("needs %d bytes of parity and %d of data here, not %d and %d",
			s.coder.ParityBytes, s.coder.DataBytes, len(parity), len(data))
	}
	return s.code.rm.Errorf("cannot work on parity that overlaps its data: give each its own memory")
}
