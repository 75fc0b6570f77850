package shards

import (
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// EncodeBytes writes systematic shards back to back. src is not empty, and may be the start of dst.
func (c *Code) EncodeBytes(dst, src []byte) {
	size := len(dst) >> c.M
	// A copy that is larger than L2 may bypass the caches, and these bytes are about to be read again.
	const maxCopy = 128 << 10
	for start := 0; start < len(src); start += maxCopy {
		copy(dst[start:], src[start:min(start+maxCopy, len(src))])
	}
	clear(dst[len(src) : c.K*size])

	var t tile
	t.banks[inputs] = rows{matrix: dst, stride: size, moves: true}
	t.banks[outputs] = rows{matrix: dst[c.K*size:], stride: size, moves: true}
	t.bypass = worthBypassing(c.N(), size) && wholeLines(size) == size && areAligned([][]byte{dst})
	s := c.borrowCoder()
	s.encode(&t, size)
	c.coders.Put(s)
}

// DecodeBytes undoes EncodeBytes, and counts the bits that it corrected.
func (c *Code) DecodeBytes(dst, src []byte) (corrected int, err error) {
	size := len(src) >> c.M
	copy(dst, src)
	job := mendJob{received: rows{matrix: src, stride: size, moves: true}, size: size, intoData: true, data: dst}
	job.paddingOnes = bitvec.Count(src[len(dst) : c.K*size])

	s := c.borrowCoder()
	defer c.coders.Put(s)
	m := s.mend(&job)
	if m.failed || job.paddingOnes > 0 { // no encoding has such padding
		return 0, rm.ErrUncorrectable
	}
	return m.corrected, nil
}

func (c *Code) borrowCoder() *Coder {
	s := c.coders.Get()
	if s.code == nil {
		s.Init(c)
	}
	return s
}
