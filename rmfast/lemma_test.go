package rmfast

import (
	"bytes"
	"math/bits"
	"testing"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
	"github.com/rmpir/rmpir/kernel"
)

// These are the four parts of the paper's Lemma 1, as properties of the encoder.

func generator(c *Code) (rows [][]byte) {
	for i := range c.K() {
		msg, word := make([]byte, c.rm.MsgBytes), make([]byte, c.rm.WordBytes)
		bitvec.Xor(msg, i, 1)
		c.Encode(word, msg)
		rows = append(rows, word)
	}
	return rows
}

func rankOf(words [][]byte, n int) int {
	return rank(naive.UnpackRows(bytes.Join(words, nil), len(words), n, bitvec.Bytes(n)))
}

func onesIn(word []byte) (n int) {
	for _, b := range word {
		n += bits.OnesCount8(b)
	}
	return n
}

func TestLemmaDimension(t *testing.T) {
	eachCode(t, 0, 8, func(t *testing.T, c *Code, _ backendtest.Rand) {
		if got, want := rankOf(generator(c), c.N()), len(naive.Monomials(c.rm.M, 0, c.rm.R)); got != want || c.K() != want {
			t.Errorf("rank %d and K %d, want %d", got, c.K(), want)
		}
	})
}

// Small codes are searched in full. In larger ones, sums of a few rows are the likely light words.
func TestLemmaDistance(t *testing.T) {
	eachCode(t, 0, 8, func(t *testing.T, c *Code, rng backendtest.Rand) {
		rows, word := generator(c), make([]byte, c.rm.WordBytes)
		least := onesIn(rows[c.K()-1])
		for i := 1; i < 1<<min(c.K(), 16); i++ {
			row := bits.TrailingZeros(uint(i))
			if c.K() > 16 {
				row = rng.IntN(c.K())
				if i%4 == 0 {
					clear(word)
				}
			}
			for j := range word {
				word[j] ^= rows[row][j]
			}
			if w := onesIn(word); w > 0 {
				least = min(least, w)
			}
		}
		if least != c.D() || least != 1<<(c.rm.M-c.rm.R) {
			t.Errorf("least weight %d, D %d", least, c.D())
		}
	})
}

func TestLemmaDual(t *testing.T) {
	eachCode(t, 1, 8, func(t *testing.T, c *Code, _ backendtest.Rand) {
		if c.rm.R == c.rm.M {
			return
		}
		dual := generator(mustNew(t, c.rm.M-c.rm.R-1, c.rm.M))
		if c.K()+len(dual) != c.N() {
			t.Errorf("the dimensions are %d and %d", c.K(), len(dual))
		}
		for _, word := range generator(c) {
			for _, check := range dual {
				if kernel.Dot(word, check) != 0 {
					t.Fatalf("%x is not orthogonal to %x", word, check)
				}
			}
		}
	})
}

func TestLemmaStarProduct(t *testing.T) {
	eachCode(t, 0, 7, func(t *testing.T, c *Code, rng backendtest.Rand) {
		for r := 0; r+c.rm.R <= c.rm.M; r++ {
			other, star := mustNew(t, r, c.rm.M), mustNew(t, r+c.rm.R, c.rm.M)
			var products [][]byte
			for range 2*star.K() + 60 {
				_, word := randomCodeword(t, c, rng)
				_, factor := randomCodeword(t, other, rng)
				for i := range word {
					word[i] &= factor[i]
				}
				if n, err := star.Decode(make([]byte, star.rm.MsgBytes), word); n != 0 || err != nil {
					t.Fatalf("a product with RM(%d,%d) is no codeword", r, c.rm.M)
				}
				products = append(products, word)
			}
			if r > 0 && c.rm.R > 0 && rankOf(products, c.N()) != star.K() {
				t.Errorf("products with RM(%d,%d) span less than the sum of the orders", r, c.rm.M)
			}
		}
	})
}
