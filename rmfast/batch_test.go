package rmfast

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/rmfast/internal/planes"
)

// checkBatch compares a batch with single calls, which other tests compare with the reference.
func checkBatch(t *testing.T, c *Code, count int, flips func(i int) int, rng backendtest.Rand) {
	msgs, words := rng.Bytes(count*c.rm.MsgBytes), rng.Bytes(count*c.rm.WordBytes)
	if err := c.EncodeBatch(words, msgs); err != nil {
		t.Fatal(err)
	}
	word, msg := make([]byte, c.rm.WordBytes), make([]byte, c.rm.MsgBytes)
	for i := range count {
		got := words[i*c.rm.WordBytes:][:c.rm.WordBytes]
		c.Encode(word, msgs[i*c.rm.MsgBytes:][:c.rm.MsgBytes])
		if !bytes.Equal(got, word) {
			t.Fatalf("word %d of %d is %x, want %x", i, count, got, word)
		}
		damage(got, c.N(), flips(i), 0, rng)
	}

	corrected := slices.Repeat([]int{99}, count)
	err := c.DecodeBatch(rng.Fill(msgs), words, corrected)
	for i, got := range corrected {
		want, err := c.Decode(msg, words[i*c.rm.WordBytes:][:c.rm.WordBytes])
		if err != nil {
			want = -1
		}
		if got != want || err == nil && !bytes.Equal(msg, msgs[i*c.rm.MsgBytes:][:c.rm.MsgBytes]) {
			t.Fatalf("word %d of %d: corrected %d, want %d and %x", i, count, got, want, msg)
		}
	}
	if failed := slices.Contains(corrected, -1); failed != errors.Is(err, ErrUncorrectable) || !failed && err != nil {
		t.Fatalf("%d words gave %v", count, err)
	}
}

func TestBatches(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		eachCode(t, 0, longest(9), func(t *testing.T, c *Code, rng backendtest.Rand) {
			radius := (c.D() - 1) / 2
			for _, count := range []int{0, 1, 2, 96, 449, planes.Lanes + 3} {
				checkBatch(t, c, count, func(int) int { return rng.IntN(radius + 3) }, rng)
			}
			checkBatch(t, c, 1, func(int) int { return radius + 1 }, rng)
			checkBatch(t, c, 2*planes.Lanes-59, func(int) int { return radius }, rng)
			checkBatch(t, c, 450, func(int) int { return 0 }, rng)
			checkBatch(t, c, 450, func(i int) int { return i / 449 }, rng)
		})
	})
}

func TestBatchesOfLongCodes(t *testing.T) {
	for _, rm := range [][2]int{{0, 16}, {2, 13}, {10, 12}} {
		c, rng := mustNew(t, rm[0], rm[1]), backendtest.NewRand(1)
		checkBatch(t, c, 448, func(i int) int { return c.D()/2 - i%2 }, rng)
	}
}

// Only the first group has a word that fails, and its error must outlast the later ones.
func TestBatchReportsAnEarlyFailure(t *testing.T) {
	c := mustNew(t, 2, 5)
	for _, count := range []int{planes.Lanes + 1, 2 * planes.Lanes} {
		checkBatch(t, c, count, func(i int) int { return c.D() / 2 * (1 - min(i, 1)) }, backendtest.NewRand(1))
	}
}

// Only a long code's counts need a second byte.
func TestBatchCountsPast255(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		c := mustNew(t, 0, 10)
		checkBatch(t, c, planes.Lanes, func(i int) int { return i + 1 }, backendtest.NewRand(1))
	})
}
