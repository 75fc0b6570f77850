package rmfast

import (
	"math"

	"github.com/rmpir/rmpir/rmfast/internal/overlap"
)

// EncodedLen returns the length of the encoding of n bytes: N shards of ceil(n/K) bytes each.
// It returns -1 if n is negative, or if that length would not fit in an int.
func (c *Code) EncodedLen(n int) int {
	if n < 0 || c.rm.IsZero() {
		return -1
	}
	size := n/c.K() + min(n%c.K(), 1)
	if size > math.MaxInt>>c.rm.M {
		return -1
	}
	return size << c.rm.M
}

// EncodeBytes encodes any number of bytes, as the shards of a [ShardCoder] back to back. So
// dst begins with the bytes themselves, then zeros up to a multiple of K, and then parity.
// len(dst) must be EncodedLen(len(src)). src may be the start of dst, but any other
// overlap is an error.
func (c *Code) EncodeBytes(dst, src []byte) error {
	if err := c.checkBytes(src, dst); err != nil || len(src) == 0 {
		return err
	}
	c.shards.EncodeBytes(dst, src)
	return nil
}

// DecodeBytes undoes [Code.EncodeBytes]. It returns the number of bits that it corrected, including
// those in the parity and the padding. len(src) must be EncodedLen(len(dst)). dst may be the start
// of src, but any other overlap is an error. Apart from that, src is not changed.
//
// Each bit position of the shards is a codeword, which may have fewer than D/2 errors. So any burst
// as long as D/2 - 1 shards is corrected. Too much damage gives [ErrUncorrectable].
func (c *Code) DecodeBytes(dst, src []byte) (corrected int, err error) {
	if err := c.checkBytes(dst, src); err != nil || len(dst) == 0 {
		return 0, err
	}
	return c.shards.DecodeBytes(dst, src)
}

func (c *Code) checkBytes(plain, encoded []byte) error {
	if want := c.EncodedLen(len(plain)); len(encoded) != want {
		return c.rm.Errorf("encodes %d bytes as %d, not %d", len(plain), want, len(encoded))
	}
	if overlap.Any(plain, encoded) && overlap.Address(plain) != overlap.Address(encoded) {
		return c.rm.Errorf("cannot work on bytes that overlap their encoding, unless they are its start")
	}
	return nil
}
