package rm

import (
	"encoding/binary"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
)

// Encode writes the codeword of msg to word. They may overlap.
func (c *Code) Encode(word, msg []byte) {
	if c.R != 1 || len(word) < 16 {
		c.encodeWord(word, msg)
		return
	}
	// A first-order word is one 64-bit pattern and its complement, which is less
	// work than a call into assembly. Bit 0 of the message is the constant, bits 1
	// to 6 are the field that makes the pattern, and the rest belong to z7 and up.
	first := uint64(msg[0])
	pattern := fieldValues[1][0][first>>1&63] ^ bitvec.Spread(first)
	if len(word) > 16 {
		DoubleFirstOrder(word, pattern, bitvec.Load(msg)>>7)
		return
	}
	binary.LittleEndian.PutUint64(word, pattern)
	binary.LittleEndian.PutUint64(word[8:], pattern^bitvec.Spread(first>>7))
}

// DoubleFirstOrder starts word with pattern. Each further variable doubles what
// is done: with a copy if its coefficient is 0, and with the complement if it is 1.
func DoubleFirstOrder(word []byte, pattern, coefficients uint64) {
	binary.LittleEndian.PutUint64(word, pattern)
	for done := 8; done < len(word); done *= 2 {
		for i := 0; i < done; i += 8 {
			binary.LittleEndian.PutUint64(word[done+i:], binary.LittleEndian.Uint64(word[i:])^bitvec.Spread(coefficients))
		}
		coefficients >>= 1
	}
}

// encodeAny is the encoder for every code and back end.
func (c *Code) encodeAny(word, msg []byte) {
	if c.IsShort() {
		c.encodeShort(word, msg)
		return
	}
	if c.Words <= stackWords {
		var work [2*stackWords + 1]uint64
		c.encodeIn(work[:], word, msg)
		return
	}
	buffer := wordPool.Get()
	work := buffer.Take(2*c.Words + 1)
	clear(work[:c.Words])
	c.encodeIn(work, word, msg)
	wordPool.Put(buffer)
}

// encodeIn evaluates each field by table, which stands for the six stages of the
// butterfly within a word, and then runs the others.
//
// work has 2*c.Words + 1 words:
//
//	c.Words    the values, which must be zero at first
//	c.Words    the message, which is never longer than a codeword
//	1          the slack that field.get reads
func (c *Code) encodeIn(work []uint64, word, msg []byte) {
	values := work[:c.Words]
	coefficients := work[c.Words:]
	loadWords(coefficients, msg)
	for _, f := range c.fields {
		values[f.word] ^= f.value(f.get(coefficients))
	}
	butterflyAcross(values)
	storeWords(word, values)
	bitvec.ClearSpare(word, c.N())
}

// FirstOrderWords[msg] is a codeword of RM(1,7). A shorter code's is the start of one,
// and a longer code's is a row of them, which differ only in the constant.
var FirstOrderWords = func() (table [256][16]byte) {
	for msg := range table {
		for half := range 2 {
			var values uint64
			for i, x := range monomial.List(7, 0, 1) {
				values ^= monomial.TruthWord(x, half) & bitvec.Spread(uint64(msg>>i))
			}
			bitvec.Store(table[msg][8*half:], values)
		}
	}
	return table
}()
