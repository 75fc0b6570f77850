package rmfast

import "math"

// EncodedLen returns the length of the encoding of n bytes: N shards of ceil(n/K) bytes each.
// It returns -1 if n is negative, or if that length would not fit in an int.
func (c *Code) EncodedLen(n int) int {
	if n < 0 || c.isZero() {
		return -1
	}
	size := n/c.k + min(n%c.k, 1)
	if size > math.MaxInt>>c.m {
		return -1
	}
	return size << c.m
}

// EncodeBytes encodes any number of bytes, as the shards of a [ShardCoder] back to back. So
// dst begins with the bytes themselves, then zeros up to a multiple of K, and then parity.
// len(dst) must be EncodedLen(len(src)). src may be the start of dst, but any other
// overlap is an error.
func (c *Code) EncodeBytes(dst, src []byte) error {
	if err := c.checkBytes(src, dst); err != nil || len(src) == 0 {
		return err
	}
	size := len(dst) >> c.m
	copy(dst, src)
	clear(dst[len(src) : c.k*size])

	var t tile
	t.banks[inputs] = rows{matrix: dst, stride: size, moves: true}
	t.banks[outputs] = rows{matrix: dst[c.k*size:], stride: size, moves: true}
	t.bypass = worthBypassing(c.N(), size) && wholeLines(size) == size && startOnLines([][]byte{dst})
	s := c.borrowCoder()
	s.encode(&t, size)
	c.coders.Put(s)
	return nil
}

// DecodeBytes undoes [Code.EncodeBytes], and counts the bits that it corrected, in parity and padding
// too. len(src) must be EncodedLen(len(dst)). dst may be the start of src, but any other overlap is
// an error, and otherwise src is not changed.
//
// Each bit position of the shards is a codeword, which may have fewer than D/2 errors. So any burst of up to
// D/2 - 1 shards' length is corrected. Too much damage is [ErrUncorrectable].
func (c *Code) DecodeBytes(dst, src []byte) (corrected int, err error) {
	if err := c.checkBytes(dst, src); err != nil || len(dst) == 0 {
		return 0, err
	}
	size := len(src) >> c.m
	copy(dst, src)
	job := mendJob{received: rows{matrix: src, stride: size, moves: true}, size: size, intoData: true, data: dst}
	job.paddingOnes = countOnes(src[len(dst) : c.k*size])

	s := c.borrowCoder()
	defer c.coders.Put(s)
	m := s.mend(&job)
	if m.failed || job.paddingOnes > 0 { // no encoding has such padding
		return 0, ErrUncorrectable
	}
	return m.corrected, nil
}

func (c *Code) checkBytes(plain, encoded []byte) error {
	if want := c.EncodedLen(len(plain)); len(encoded) != want {
		return c.errorf("encodes %d bytes as %d, not %d", len(plain), want, len(encoded))
	}
	if overlap(plain, encoded) && addressOf(plain) != addressOf(encoded) {
		return c.errorf("cannot work on bytes that overlap their encoding, unless they are its start")
	}
	return nil
}

func (c *Code) borrowCoder() *ShardCoder {
	s := c.coders.Get()
	if s.code == nil {
		s.use(c)
	}
	return s
}
