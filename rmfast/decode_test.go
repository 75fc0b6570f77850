package rmfast

import (
	"bytes"
	"errors"
	"testing"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/backendtest"
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/naive"
)

// agrees checks every back end against the reference. erased may be nil.
func agrees(t *testing.T, c *Code, reference *naive.Code, word, erased []byte) {
	t.Helper()
	var erasedBits []byte
	if erased != nil {
		erasedBits = naive.Unpack(erased, c.N())
	}
	want, wantCount, ok := reference.Decode(naive.Unpack(word, c.N()), erasedBits)
	for _, kind := range backend.Usable() {
		msg := bytes.Repeat([]byte{0xff}, c.msgBytes)
		restore := backend.Use(kind)
		count, err := c.Decode(msg, word)
		if erased != nil {
			count, err = c.DecodeErasures(msg, word, erased)
		}
		restore()
		if !ok && !errors.Is(err, ErrUncorrectable) || ok && (err != nil || count != wantCount || !bytes.Equal(msg, naive.Pack(want))) {
			t.Fatalf("%v: %x erased %x gave %x, %d, %v; want %x, %d, ok=%v", kind, word, erased, msg, count, err, naive.Pack(want), wantCount, ok)
		}
	}
}

// damage flips some bits of word, scrambles others, and returns the mask of those.
func damage(word []byte, n, flips, erasures int, rng backendtest.Rand) (erased []byte) {
	erased = make([]byte, len(word))
	for i, p := range rng.Perm(n)[:min(flips+erasures, n)] {
		if i < flips {
			bitvec.Xor(word, p, 1)
		} else {
			bitvec.Xor(word, p, byte(rng.IntN(2)))
			bitvec.Xor(erased, p, 1)
		}
	}
	if n < 8 {
		word[0] |= byte(rng.Uint32()) << n
		erased[0] |= byte(rng.Uint32()) << n
	}
	return erased
}

func checkAtTheRadius(t *testing.T, c *Code, rng backendtest.Rand, trials int) {
	reference := naive.NewCode(c.r, c.m)
	radius := (c.D() - 1) / 2
	for trial := range trials {
		msg, clean := randomCodeword(t, c, rng)
		if want := naive.Pack(reference.Encode(naive.Unpack(msg, c.K()))); !bytes.Equal(clean, want) {
			t.Fatalf("%x encodes to %x, want %x", msg, clean, want)
		}
		if trial == 0 {
			agrees(t, c, reference, clean, nil)
		}
		for past := range 2 {
			word := bytes.Clone(clean)
			damage(word, c.N(), radius+past, 0, rng)
			agrees(t, c, reference, word, nil)

			word, flips := bytes.Clone(clean), rng.IntN(radius+1)
			agrees(t, c, reference, word, damage(word, c.N(), flips, c.D()-1-2*flips+past, rng))
		}
	}
}

func TestEveryCodeAtItsRadius(t *testing.T) {
	eachCode(t, 0, 10, func(t *testing.T, c *Code, rng backendtest.Rand) {
		checkAtTheRadius(t, c, rng, max(2048/c.N(), 2))
	})
}
