//go:build targets

package bench

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/channel"
	"github.com/rmpir/rmpir/rmfast"
)

// shared returns one Code for each r and m, so that its plans are made only once.
func (c code) shared() *rmfast.Code {
	if sharedCodes[c] == nil {
		sharedCodes[c] = c.new()
	}
	return sharedCodes[c]
}

var sharedCodes = map[code]*rmfast.Code{}

func timed(label string, op func()) trial { return trial{label, repeated(0, op).run, 1} }

// A damagedBatch is random codewords back to back, of which some have errors.
type damagedBatch struct {
	*rmfast.Code
	label               string
	msgs, words         []byte
	msgBytes, wordBytes int
	corrected           []int
}

// batch puts so many errors in a fraction of the words, which is rounded up.
func (c code) batch(count int, damaged float64, errors int) damagedBatch {
	b, rng := damagedBatch{Code: c.shared(), corrected: make([]int, count)}, newRand()
	b.msgBytes, b.wordBytes = bitvec.Bytes(b.K()), bitvec.Bytes(b.N())
	b.msgs, b.words = randomBytes(count*b.msgBytes, rng), make([]byte, count*b.wordBytes)
	must(0, b.EncodeBatch(b.words, b.msgs))
	want := make([]int, count)
	hit := rng.Perm(count)[:int(math.Ceil(damaged*float64(count)))]
	for _, i := range hit {
		// Triangular numbers times an odd step never meet twice modulo a power of two.
		first, step := rng.IntN(b.N()), rng.IntN(b.N())|1
		for j := range errors {
			bitvec.Xor(b.words[i*b.wordBytes:], (first+j*(j+1)/2*step)&(b.N()-1), 1)
		}
		want[i] = errors
	}
	b.DecodeBatch(b.msgs, b.words, b.corrected)
	must(0, check(errors > c.radius() || slices.Equal(b.corrected, want)))
	b.label = fmt.Sprintf("%d words, %d with %d errors", count, len(hit), errors)
	return b
}

func (b damagedBatch) encodeTrial() trial {
	return timed(fmt.Sprintf("EncodeBatch of %d words", len(b.corrected)), func() { b.EncodeBatch(b.words, b.msgs) })
}

func (b damagedBatch) decodeTrial() trial {
	return timed("DecodeBatch of "+b.label, func() { b.DecodeBatch(b.msgs, b.words, b.corrected) })
}

func (b damagedBatch) loopTrial() trial {
	return timed("a loop of Decode", func() {
		for i := range b.corrected {
			b.corrected[i], _ = b.Decode(b.msgs[i*b.msgBytes:][:b.msgBytes], b.words[i*b.wordBytes:][:b.wordBytes])
		}
	})
}

// variety is how many words single calls cycle through: a power of two, and within 32 KiB where it can be.
func (c code) variety() int { return min(max(1<<18>>c.m, 8), turnWords) }

// singly times op on one word of a batch after another.
func (b damagedBatch) singly(label string, op func(msg, word []byte)) trial {
	msgs, words := slices.Collect(slices.Chunk(b.msgs, b.msgBytes)), slices.Collect(slices.Chunk(b.words, b.wordBytes))
	turn := 0
	return trial{label, func(n int) {
		for range n {
			turn = (turn + 1) & (len(words) - 1)
			op(msgs[turn], words[turn])
		}
	}, 1}
}

func (c code) encodeTrial() trial {
	b := c.batch(c.variety(), 0, 0)
	return b.singly("Encode", func(msg, word []byte) { b.Encode(word, msg) })
}

func (c code) cleanTrial() trial { return c.decodeTrial(0) }

func (c code) decodeTrial(errors int) trial {
	b := c.batch(c.variety(), 1, errors)
	return b.singly(fmt.Sprintf("Decode with %d errors", errors), func(msg, word []byte) { b.Decode(msg, word) })
}

// noisyWords returns count words of likelihoods, back to back.
func (c code) noisyWords(count int) []float32 {
	b, rng := c.batch(count, 0, 0), newRand()
	llrs := make([]float32, count*b.N())
	for i := range count {
		channel.Transmit(llrs[i*b.N():][:b.N()], b.words[i*b.wordBytes:][:b.wordBytes], b.K(), 4, rng)
	}
	return llrs
}

func (c code) softTrial(effort int) trial {
	rm, count := c.shared(), max(c.variety()/8, 1)
	decoder, llrs, msg := must(rm.NewSoftDecoder(effort)), c.noisyWords(count), make([]byte, bitvec.Bytes(rm.K()))
	return trial{"soft Decode", rotating(0, count, func(i int) { decoder.Decode(msg, llrs[i*rm.N():][:rm.N()]) }).run, 1}
}

func (c code) softBatchTrial(withCosts bool) trial {
	rm, count := c.shared(), max(c.variety(), 32)
	decoder, llrs, msgs := must(rm.NewSoftDecoder(1)), make([]int8, count*rm.N()), make([]byte, count*bitvec.Bytes(rm.K()))
	channel.Quantize(llrs, c.noisyWords(count))
	var costs []int
	if withCosts {
		costs = make([]int, count)
	}
	return timed(fmt.Sprintf("soft DecodeBatch with %d costs", len(costs)), func() { decoder.DecodeBatch(msgs, llrs, costs) })
}

func (c code) encodedBytes(shardSize int) (plain, encoded []byte) {
	rm := c.shared()
	plain, encoded = randomBytes(shardSize*rm.K(), newRand()), make([]byte, shardSize*rm.N())
	must(0, rm.EncodeBytes(encoded, plain))
	return plain, encoded
}

func (c code) encodeBytesTrial(shardSize int) trial {
	rm := c.shared()
	plain, encoded := c.encodedBytes(shardSize)
	return timed(fmt.Sprintf("EncodeBytes with shards of %d", shardSize), func() { rm.EncodeBytes(encoded, plain) })
}

// decodeBytesTrial flips one bit in each of so many bit positions.
func (c code) decodeBytesTrial(shardSize, flips int) trial {
	rm, rng := c.shared(), newRand()
	plain, encoded := c.encodedBytes(shardSize)
	for _, position := range rng.Perm(8 * shardSize)[:flips] {
		bitvec.Xor(encoded[rng.IntN(rm.N())*shardSize:], position, 1)
	}
	got := make([]byte, len(plain))
	corrected, _ := rm.DecodeBytes(got, encoded)
	must(0, check(flips > 0 && c.radius() == 0 || corrected == flips && bytes.Equal(got, plain)))
	return timed(fmt.Sprintf("DecodeBytes with shards of %d and %d flips", shardSize, flips), func() { rm.DecodeBytes(got, encoded) })
}

// lossTrials rebuilds another shard in each call, and then the same one.
func (c code) lossTrials(shardSize int) contest {
	_, encoded := c.encodedBytes(shardSize)
	shards, coder := slices.Collect(slices.Chunk(encoded, shardSize)), c.shared().NewShardCoder()
	order := newRand().Perm(len(shards))
	rebuild := func(turn int) {
		shards[order[turn]] = shards[order[turn]][:0]
		must(0, coder.Reconstruct(shards))
	}
	return contest{
		{"Reconstruct of another shard", rotating(0, len(order), rebuild).run, 1},
		{"of the same", rotating(0, 1, rebuild).run, 1},
	}
}
