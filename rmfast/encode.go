package rmfast

import "github.com/rmpir/rmpir/internal/bitvec"

// Encode writes the codeword of msg to word. msg has (K+7)/8 bytes and word has
// (N+7)/8. They may overlap.
func (c *Code) Encode(word, msg []byte) error {
	if !c.fits(msg, word) {
		return c.lengthError(len(msg), len(word))
	}
	c.encodeAny(word, msg)
	return nil
}

func (c *Code) encodeAny(word, msg []byte) {
	if c.words <= stackWords {
		var work [2*stackWords + 1]uint64
		c.encodeIn(work[:], word, msg)
		return
	}
	buffer := wordPool.Get()
	work := buffer.Take(2*c.words + 1)
	clear(work[:c.words])
	c.encodeIn(work, word, msg)
	wordPool.Put(buffer)
}

// encodeIn needs the first c.words of work to be zero.
func (c *Code) encodeIn(work []uint64, word, msg []byte) {
	values, coefficients := work[:c.words], work[c.words:]
	loadWords(coefficients, msg)
	for _, f := range c.fields {
		values[f.word] ^= f.value(f.get(coefficients))
	}
	butterflyAcross(values)
	storeWords(word, values)
	bitvec.ClearSpare(word, c.N())
}
