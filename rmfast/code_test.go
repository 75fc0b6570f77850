package rmfast

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/vectors"
	"github.com/rmpir/rmpir/rmfast/internal/planes"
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
	msg, word = rng.Bytes(c.rm.MsgBytes), make([]byte, c.rm.WordBytes)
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

// longest trims the largest m of a sweep under -short, which emulators use.
func longest(m int) int {
	if testing.Short() {
		return min(m, 8)
	}
	return m
}

// skipLongCodesIfShort skips a test whose codes are all past the reach of -short.
func skipLongCodesIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("long codes are slow in an emulator")
	}
}

func TestWrongArguments(t *testing.T) {
	c, rng := mustNew(t, 1, 4), backendtest.NewRand(1)
	d, _ := c.NewSoftDecoder(1)
	b := func(n int) []byte { return make([]byte, n) }
	second := func(_ any, err error) error { return err }
	ragged := randomSlices(16, 8, rng)
	ragged[3] = b(7)
	for i, err := range []error{
		second(New(-1, 3)), second(New(4, 3)), second(New(0, 17)), second(New(0, -1)),
		second(c.NewSoftDecoder(0)), second(c.NewSoftDecoder(1025)),
		c.Encode(b(3), b(1)), c.Encode(b(2), nil), second(c.Decode(b(2), b(2))), second(c.Decode(b(1), b(1))),
		second(c.DecodeErasures(b(1), b(2), nil)), second(c.DecodeErasures(nil, b(2), b(2))),
		c.EncodeBatch(b(5), b(2)), c.EncodeBatch(b(6), b(2)), c.DecodeBatch(b(2), b(4), nil), c.DecodeBatch(b(1), b(4), make([]int, 2)),
		d.Decode(b(1), make([]float32, 15)), d.Decode(nil, make([]float32, 16)),
		c.EncodeShards(randomSlices(15, 8, rng), randomSlices(5, 8, rng)), c.EncodeShards(make([][]byte, 16), randomSlices(5, 8, rng)),
		c.EncodeShards(randomSlices(16, 8, rng), ragged[:5]), second(c.DecodeShards(randomSlices(5, 8, rng), ragged)),
		second(c.DecodeShards(nil, nil)),
	} {
		if err == nil || errors.Is(err, ErrUncorrectable) {
			t.Errorf("case %d gave %v", i, err)
		}
	}
}

func TestNoAllocations(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		for _, rm := range [][2]int{{1, 2}, {1, 7}, {3, 8}, {2, 10}, {1, 9}} {
			c, rng := mustNew(t, rm[0], rm[1]), backendtest.NewRand(1)
			const count = planes.Lanes + 100
			msgs, words, corrected := rng.Bytes(count*c.rm.MsgBytes), rng.Bytes(count*c.rm.WordBytes), make([]int, count)
			data, shards := randomShards(t, c, 100, rng)
			few, many := slices.Clone(shards), slices.Clone(shards)
			few[0] = nil
			for _, p := range rng.Perm(c.N())[:c.D()] {
				many[p] = nil
			}
			soft, _ := c.NewSoftDecoder(2)
			_, llr := received(t, c, 1, rng)
			llr[0] = float32(math.Inf(1))
			backendtest.NoAllocs(t, fmt.Sprint(rm), func() {
				var stack [3][128]byte // must not escape to the heap
				msg, word, erased := stack[0][:c.rm.MsgBytes], stack[1][:c.rm.WordBytes], stack[2][:c.rm.WordBytes]
				c.Encode(word, msg)
				word[0], erased[0] = word[0]^0x0d, 2
				c.Decode(msg, word)
				c.DecodeErasures(msg, word, erased)
				soft.Decode(msg, llr)
				c.EncodeBatch(words, msgs)
				words[0] ^= 1
				c.DecodeBatch(msgs, words, corrected)
				c.EncodeShards(shards, data)
				c.DecodeShards(data, many)
				c.DecodeShards(data, few)
			})
		}
	})
}

func TestConcurrentUse(t *testing.T) {
	c := mustNew(t, 3, 10)
	for seed := range uint64(4) {
		t.Run("", func(t *testing.T) {
			t.Parallel()
			rng := backendtest.NewRand(seed)
			checkBatch(t, c, 448, func(i int) int { return i % 70 }, rng)
			checkShardsAtTheBudget(t, c, 100, rng)
		})
	}
}
