package rmfast

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
	"github.com/rmpir/rmpir/rmfast/internal/planes"
)

// These tests put every argument, and all scratch memory, against an unreadable
// page. An access that strays by one byte then ends the test with a fault.

type guardedTest func(t *testing.T, c *Code, edge backendtest.Edge, rng backendtest.Rand)

// eachGuarded runs test on each back end, at each edge, for each code up to
// m = most and for the longer ones listed as {r, m}.
func eachGuarded(t *testing.T, most int, longer [][2]int, test guardedTest) {
	backendtest.Each(t, func(t *testing.T) {
		backendtest.EachEdge(t, func(t *testing.T, edge backendtest.Edge) {
			eachCode(t, 0, most, func(t *testing.T, c *Code, rng backendtest.Rand) { test(t, c, edge, rng) })
			for _, rm := range longer {
				t.Run(fmt.Sprintf("RM(%d,%d)", rm[0], rm[1]), func(t *testing.T) {
					test(t, mustNew(t, rm[0], rm[1]), edge, backendtest.NewRand(1))
				})
			}
		})
	})
}

// Working memory moves from the stack to a pool at m = 10 or 11, and the butterfly to the kernel at 12.
func TestGuardedWords(t *testing.T) {
	longer := [][2]int{{0, 9}, {2, 9}, {3, 9}, {1, 10}, {2, 10}, {3, 10}, {10, 10}, {2, 11}, {8, 11}, {9, 12}}
	eachGuarded(t, 8, longer, func(t *testing.T, c *Code, edge backendtest.Edge, rng backendtest.Rand) {
		sent, codeword := randomCodeword(t, c, rng)
		msg := backendtest.Against(t, edge, sent)
		word := backendtest.Against(t, edge, rng.Bytes(c.rm.WordBytes))
		if err := c.Encode(word, msg); err != nil || !bytes.Equal(word, codeword) {
			t.Fatalf("encoded %x, %v; want %x", word, err, codeword)
		}
		for _, flips := range []int{0, min(1, (c.D()-1)/2), (c.D() - 1) / 2} {
			copy(word, codeword)
			damage(word, c.N(), flips, 0, rng)
			n, err := c.Decode(rng.Fill(msg), word)
			if n != flips || err != nil || !bytes.Equal(msg, sent) {
				t.Fatalf("with %d errors, decoded %x, %d, %v; want %x", flips, msg, n, err, sent)
			}
		}
		copy(word, codeword)
		erased := backendtest.Against(t, edge, damage(word, c.N(), 0, c.D()-1, rng))
		n, err := c.DecodeErasures(rng.Fill(msg), word, erased)
		if n != 0 || err != nil || !bytes.Equal(msg, sent) {
			t.Fatalf("with erasures, decoded %x, %d, %v; want %x", msg, n, err, sent)
		}
	})
}

func TestGuardedBatches(t *testing.T) {
	longer := [][2]int{{1, 7}, {3, 7}, {2, 8}, {8, 8}, {1, 9}, {1, 10}}
	eachGuarded(t, 6, longer, func(t *testing.T, c *Code, edge backendtest.Edge, rng backendtest.Rand) {
		// The last word is in a single call, in part of a group, and in a whole group.
		for _, count := range []int{3, 451, planes.Lanes} {
			var sent, codewords []byte
			for range count {
				msg, word := randomCodeword(t, c, rng)
				sent = append(sent, msg...)
				codewords = append(codewords, word...)
			}
			msgs := backendtest.Against(t, edge, sent)
			words := backendtest.Against(t, edge, rng.Bytes(len(codewords)))
			if err := c.EncodeBatch(words, msgs); err != nil || !bytes.Equal(words, codewords) {
				t.Fatalf("%d words are encoded wrongly: %v", count, err)
			}

			corrected := backendtest.Against(t, edge, slices.Repeat([]int{99}, count))
			want := make([]int, count)
			for _, flips := range []int{0, (c.D() - 1) / 2} {
				damage(words[len(words)-c.rm.WordBytes:], c.N(), flips, 0, rng)
				want[count-1] = flips
				err := c.DecodeBatch(rng.Fill(msgs), words, corrected)
				if err != nil || !bytes.Equal(msgs, sent) || !slices.Equal(corrected, want) {
					t.Fatalf("%d words with %d errors are decoded wrongly: %v", count, flips, err)
				}
			}
		}
	})
}

func allAgainst(t *testing.T, edge backendtest.Edge, all [][]byte) (guarded [][]byte) {
	for _, one := range all {
		guarded = append(guarded, backendtest.Against(t, edge, one))
	}
	return guarded
}

// With this cache, the longest shards take several tiles and, where they are aligned, bypass it.
func TestGuardedShards(t *testing.T) {
	const l2 = 8 << 10
	backendtest.UseCaches(t, l2/4, l2)
	eachGuarded(t, 4, [][2]int{{2, 5}, {1, 6}}, func(t *testing.T, c *Code, edge backendtest.Edge, rng backendtest.Rand) {
		bypassed := 8 * l2 / c.N()
		for _, size := range []int{1, 63, 65, bypassed, bypassed + 7} {
			sent, encoded := randomShards(t, c, size, rng)
			data := allAgainst(t, edge, sent)
			shards := allAgainst(t, edge, randomSlices(c.N(), size, rng))
			if err := c.EncodeShards(shards, data); err != nil || !slices.EqualFunc(shards, encoded, bytes.Equal) {
				t.Fatalf("shards of %d bytes are wrong: %v", size, err)
			}

			decode := func(wantCorrupt ...int) {
				t.Helper()
				for _, d := range data {
					rng.Fill(d)
				}
				corrupt, err := c.DecodeShards(data, shards)
				if err != nil || !slices.Equal(corrupt, wantCorrupt) || !slices.EqualFunc(data, sent, bytes.Equal) {
					t.Fatalf("%d bytes: got %v, %v; want the data and %v", size, corrupt, err, wantCorrupt)
				}
			}
			decode()
			if c.D() < 4 {
				continue
			}
			shards[0] = nil
			shards[1][size-1] ^= 0x80
			decode(1)
			if c.rm.R == 0 {
				continue
			}
			// D are missing, but they are no flat, so the rest determine them.
			clear(shards[:c.D()-1])
			shards[c.D()] = nil
			decode()
		}
	})
}

func TestGuardedSoftDecoding(t *testing.T) {
	longer := [][2]int{{1, 9}, {3, 9}, {8, 9}, {9, 9}}
	eachGuarded(t, 8, longer, func(t *testing.T, c *Code, edge backendtest.Edge, rng backendtest.Rand) {
		sent, word := randomCodeword(t, c, rng)
		msg := backendtest.Against(t, edge, sent)
		llr := backendtest.Against(t, edge, make([]float32, c.N()))
		for _, effort := range []int{1, 16 + 1} {
			d, err := c.NewSoftDecoder(effort)
			if err != nil {
				t.Fatal(err)
			}
			// Ordinary likelihoods are read where they lie, and extreme ones from a copy.
			for _, first := range []float32{1, 1e20, float32(math.Inf(1))} {
				for p := range llr {
					llr[p] = 1 + rng.Float32()
				}
				llr[0] = first
				if c.D() > 2 {
					llr[c.N()-1] = -0.5 // a weak error, so that the signs alone do not decide
				}
				for p, bit := range naive.Unpack(word, c.N()) {
					llr[p] *= 1 - 2*float32(bit)
				}
				if err := d.Decode(rng.Fill(msg), llr); err != nil || !bytes.Equal(msg, sent) {
					t.Fatalf("effort %d, first likelihood %g: got %x, %v; want %x", effort, first, msg, err, sent)
				}
			}
		}
	})
}
