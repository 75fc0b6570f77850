package rm

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/monomial"
)

// tinyTables hold every result for a code whose words fit in one byte.
type tinyTables struct {
	codewords [256]byte // by message
	nearest   [256]struct{ msg, distance byte }
}

func (c *Code) tabulateTiny() *tinyTables {
	t := new(tinyTables)
	points := byte(pointsOf(c.M))
	for bit, x := range c.Monomials {
		values := byte(monomial.TruthWord(x, 0)) & points
		for msg := 1 << bit; msg < 256; msg = nextWithBits(msg, 1<<bit) {
			t.codewords[msg] ^= values
		}
	}
	for word := range t.nearest {
		t.nearest[word].distance = byte(c.D())
	}
	for pattern := range 256 { // of errors, and of spare bits, which count for nothing
		distance := bits.OnesCount8(byte(pattern) & points)
		if 2*distance >= c.D() {
			continue
		}
		for msg, codeword := range t.codewords[:1<<c.K] {
			entry := &t.nearest[codeword^byte(pattern)]
			entry.msg, entry.distance = byte(msg), byte(distance)
		}
	}
	return t
}

func (t *tinyTables) decode(msg, word []byte) (distance int) {
	entry := t.nearest[word[0]]
	msg[0] = entry.msg
	return int(entry.distance)
}
