package rmfast

import (
	"github.com/rmpir/rmpir/rmfast/internal/overlap"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
	"github.com/rmpir/rmpir/rmfast/internal/soft"
)

const maxEffort = 1024

// A SoftDecoder decodes from likelihoods. It holds working memory, so each
// goroutine needs its own.
type SoftDecoder struct {
	code    *Code
	decoder soft.Decoder
}

// NewSoftDecoder returns a recursive (u, u+v) decoder. effort is from 1 to 1024: the decoder
// tries that many fixed permutations of a word, and keeps the likeliest result.
// [SoftDecoder.Decode] tries sixteen at a time, so for that call an effort of 2 takes as long as 16.
// For r <= 1 and r >= m-1 the decoder is maximum-likelihood, and ignores effort.
func (c *Code) NewSoftDecoder(effort int) (*SoftDecoder, error) {
	if c.rm.IsZero() {
		return nil, rm.ErrZeroCode
	}
	if effort < 1 || effort > maxEffort {
		return nil, c.rm.Errorf("needs an effort from 1 to %d, not %d", maxEffort, effort)
	}
	return &SoftDecoder{code: c, decoder: *soft.NewDecoder(&c.rm, effort)}, nil
}

// Decode writes to msg the message that it finds likeliest. llr has a
// log-likelihood ratio for each of the N bits, on any scale: positive means 0,
// negative 1, and zero erased. An infinity counts as a value that outweighs all
// the finite ones together, and NaN is an error. llr is not changed.
//
// A bit that is known for certain may be given any large value. If the signs form a codeword,
// that is the result whatever the magnitudes, even if up to D-1 of the bits are erased.
//
// There is always a likeliest message, so Decode cannot tell when it is wrong.
func (d *SoftDecoder) Decode(msg []byte, llr []float32) error {
	c := d.code
	if c == nil {
		return errZeroSoftDecoder
	}
	if len(msg) != c.rm.MsgBytes || len(llr) != c.N() {
		return c.rm.Errorf("needs a message of %d bytes and %d likelihoods, not %d and %d", c.rm.MsgBytes, c.N(), len(msg), len(llr))
	}
	return d.decoder.Decode(msg, llr)
}

// DecodeBatch decodes words of 8-bit likelihoods. llrs has N values for each word,
// back to back: positive means 0, negative 1, and zero erased. msgs gets their messages,
// each in a whole number of bytes. It is an error if msgs overlaps llrs.
//
// costs may be nil. Otherwise it gets an entry for each word: the sum of the
// magnitudes of the likelihoods whose signs disagree with the decoded codeword.
//
// Here effort is the maximum number of permutations. A word stops sooner, once the same best
// codeword has been found four to six times. Its result depends only on that word and the effort,
// and not on the batch or the back end, but it can differ from [SoftDecoder.Decode]'s. For r <= 1
// and r >= m-1 it is maximum-likelihood. Only the first call allocates.
func (d *SoftDecoder) DecodeBatch(msgs []byte, llrs []int8, costs []int) error {
	c := d.code
	if c == nil {
		return errZeroSoftDecoder
	}
	count := len(llrs) >> c.rm.M
	switch {
	case len(llrs) != count*c.N() || len(msgs) != count*c.rm.MsgBytes:
		return c.rm.Errorf("needs as many messages of %d bytes as words of %d likelihoods, not %d bytes and %d likelihoods in all",
			c.rm.MsgBytes, c.N(), len(msgs), len(llrs))
	case costs != nil && len(costs) != count:
		return c.rm.Errorf("needs nil, or an entry of costs for each of %d words, not %d", count, len(costs))
	case overlap.Any(msgs, soft.BytesOf(llrs)):
		return c.rm.Errorf("cannot decode a batch in place, and these messages overlap their likelihoods: give each its own buffer")
	}
	d.decoder.DecodeBatch(msgs, llrs, costs)
	return nil
}
