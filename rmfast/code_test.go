package rmfast

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/rmpir/rmpir/internal/backendtest"
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/vectors"
)

func mustNew(t testing.TB, r, m int) *Code {
	t.Helper()
	c, err := New(r, m)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// eachCode runs test on every code with m from least to most.
func eachCode(t *testing.T, least, most int, test func(t *testing.T, c *Code, rng backendtest.Rand)) {
	for m := least; m <= most; m++ {
		for r := range m + 1 {
			t.Run(fmt.Sprintf("RM(%d,%d)", r, m), func(t *testing.T) {
				test(t, mustNew(t, r, m), backendtest.NewRand(uint64(17*m+r)))
			})
		}
	}
}

func randomCodeword(t testing.TB, c *Code, rng backendtest.Rand) (msg, word []byte) {
	msg, word = rng.Bytes(c.msgBytes), make([]byte, c.wordBytes)
	bitvec.ClearSpare(msg, c.K())
	if err := c.Encode(word, msg); err != nil {
		t.Fatal(err)
	}
	return msg, word
}

func TestCodewordVectors(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		for _, v := range vectors.Codewords() {
			c := mustNew(t, v.R, v.M)
			word, msg := make([]byte, len(v.Word)), make([]byte, len(v.Message))
			if err := c.Encode(word, v.Message); err != nil || !bytes.Equal(word, v.Word) {
				t.Errorf("%+v: encoded %x, %v", v, word, err)
			}
			if n, err := c.Decode(msg, v.Word); n != 0 || err != nil || !bytes.Equal(msg, v.Message) {
				t.Errorf("%+v: decoded %x, %d, %v", v, msg, n, err)
			}
		}
	})
}
