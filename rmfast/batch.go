package rmfast

import (
	"github.com/rmpir/rmpir/rmfast/internal/overlap"
	"github.com/rmpir/rmpir/rmfast/internal/planes"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// EncodeBatch is [Code.Encode] for many messages. The messages lie back to back, each in a whole
// number of bytes, and so do their codewords. It is an error if msgs and words overlap.
//
// Unless K is a multiple of 8, the top bits of each message's last byte are ignored.
// To protect arbitrary bytes, use [Code.EncodeBytes].
func (c *Code) EncodeBatch(words, msgs []byte) error {
	if _, err := c.batchSize(msgs, words); err != nil {
		return err
	}
	planes.Encode(&c.rm, words, msgs)
	return nil
}

// DecodeBatch is [Code.Decode] for words that lie back to back. corrected has an entry for each
// word, which gets the number of bits corrected, or -1 if the word is uncorrectable. If any word
// is, the error is [ErrUncorrectable], but all the others are still decoded.
// It is an error if msgs and words overlap.
func (c *Code) DecodeBatch(msgs, words []byte, corrected []int) error {
	count, err := c.batchSize(msgs, words)
	if err != nil {
		return err
	}
	if len(corrected) != count {
		return c.rm.Errorf("needs an entry of corrected for each of %d words, not %d", count, len(corrected))
	}
	return planes.Decode(&c.rm, msgs, words, corrected)
}

// batchSize checks the buffers of a batch, and returns how many words it has.
func (c *Code) batchSize(msgs, words []byte) (int, error) {
	if c.rm.IsZero() {
		return 0, rm.ErrZeroCode
	}
	count := len(words) / c.rm.WordBytes
	if len(msgs) != count*c.rm.MsgBytes || len(words) != count*c.rm.WordBytes {
		return 0, c.rm.Errorf("needs as many messages of %d bytes as words of %d, not %d and %d bytes in all",
			c.rm.MsgBytes, c.rm.WordBytes, len(msgs), len(words))
	}
	if overlap.Any(msgs, words) {
		return 0, c.rm.Errorf("cannot work on a batch in place, and these messages overlap their words: give each its own buffer")
	}
	return count, nil
}
