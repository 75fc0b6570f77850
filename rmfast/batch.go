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
	count := len(words) >> (max(c.rm.M-3, 0) & 31)
	if !c.batchFits(msgs, words, count) {
		return c.batchError(msgs, words, count)
	}
	planes.Encode(&c.rm, words, msgs)
	return nil
}

// DecodeBatch is [Code.Decode] for words that lie back to back. corrected has an entry for each
// word, which gets the number of bits corrected, or -1 if the word is uncorrectable. If any word
// is, the error is [ErrUncorrectable], but all the others are still decoded.
// It is an error if msgs and words overlap.
func (c *Code) DecodeBatch(msgs, words []byte, corrected []int) error {
	if !c.batchFits(msgs, words, len(corrected)) {
		return c.batchError(msgs, words, len(corrected))
	}
	if len(corrected) != 1 {
		return planes.Decode(&c.rm, msgs, words, corrected)
	}
	// One more frame would show beside a single word.
	distance, err := c.rm.Decode(msgs, words)
	if err != nil {
		distance = -1
	}
	corrected[0] = distance
	return err
}

// batchFits reports whether msgs and words hold count items each, and are apart.
func (c *Code) batchFits(msgs, words []byte, count int) bool {
	return int64(len(msgs)) == int64(count)*int64(c.rm.MsgBytes) && int64(len(words)) == int64(count)*int64(c.rm.WordBytes) &&
		!c.rm.IsZero() && !overlap.Any(msgs, words)
}

func (c *Code) batchError(msgs, words []byte, entries int) error {
	if c.rm.IsZero() {
		return rm.ErrZeroCode
	}
	switch count := len(words) / c.rm.WordBytes; {
	case len(msgs) != count*c.rm.MsgBytes || len(words) != count*c.rm.WordBytes:
		return c.rm.Errorf("needs as many messages of %d bytes as words of %d, not %d and %d bytes in all",
			c.rm.MsgBytes, c.rm.WordBytes, len(msgs), len(words))
	case entries != count:
		return c.rm.Errorf("needs an entry of corrected for each of %d words, not %d", count, entries)
	}
	return c.rm.Errorf("cannot work on a batch in place, and these messages overlap their words: give each its own buffer")
}
