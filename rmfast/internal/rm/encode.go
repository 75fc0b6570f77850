package rm

import (
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/race"
)

// Encode writes the codeword of msg to word. They may overlap.
func (c *Code) Encode(word, msg []byte) error {
	if !c.Fits(msg, word) {
		return c.lengthError(len(msg), len(word))
	}
	switch {
	case c.InRegisters():
		race.Read(msg)
		race.Write(word)
		c.EncodeInRegisters(word, msg)
	case c.R == 1 && len(word) >= 16:
		EncodeFirstOrder(word, bitvec.Load(msg))
	case c.tiny != nil:
		word[0] = c.tiny.codewords[msg[0]]
	case c.byteTables != nil:
		c.encodeShort(word, msg)
	default:
		c.encodeInMemory(word, msg)
	}
	return nil
}

// EncodeEach is a loop of Encode over messages that lie back to back.
func (c *Code) EncodeEach(words, msgs []byte) {
	byTables := c.byteTables != nil && !c.InRegisters()
	for ; len(msgs) > 0; words, msgs = words[c.WordBytes:], msgs[c.MsgBytes:] {
		if byTables { // which saves a frame for each word
			c.encodeShort(words[:c.WordBytes], msgs[:c.MsgBytes])
		} else {
			c.Encode(words[:c.WordBytes], msgs[:c.MsgBytes])
		}
	}
}

// encodeInMemory is the encoder for every code and back end.
func (c *Code) encodeInMemory(word, msg []byte) {
	if size := c.workWords(); size <= stackWords {
		var work [stackWords]uint64
		c.encodeIn(work[:], word, msg)
	} else {
		buffer := workPool.Get()
		work := buffer.Take(size)
		clear(work[:c.Words])
		c.encodeIn(work, word, msg)
		workPool.Put(buffer)
	}
}

// encodeIn needs workWords of work, of which the first Words are zero. Without PDEP, it evaluates each
// field by table, which stands for the six stages of the butterfly within a uint64, and then runs the others.
func (c *Code) encodeIn(work []uint64, word, msg []byte) {
	values := work[:c.Words]
	if c.hasGroups() {
		c.encodeByDeposit(word, msg, values)
		return
	}
	coefficients := work[c.Words:]
	loadWords(coefficients, msg)
	for _, f := range c.fields {
		values[f.word] ^= f.value(f.get(coefficients))
	}
	butterflyAcross(values)
	storeWords(word, values)
}
