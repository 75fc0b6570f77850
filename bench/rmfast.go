package bench

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/channel"
	"github.com/rmpir/rmpir/internal/oracle/naive"
	"github.com/rmpir/rmpir/rmfast"
)

// A code names RM(r, m).
type code struct{ r, m int }

func (c code) String() string { return fmt.Sprintf("r=%d/m=%d", c.r, c.m) }

var shortCodes = []code{{1, 7}, {2, 8}, {3, 7}, {3, 8}}

const (
	batchWords = 4096
	turnWords  = 256 // single calls cycle through this many codewords, too many for a branch predictor to learn
)

func rmfastBenchmarks() (all []benchmark) {
	for _, c := range shortCodes {
		all = slices.Concat(all, besideNaive("Encode/"+c.String(), c.encode), besideNaive("Decode/"+c.String(), c.decode),
			besideNaive("Soft/"+c.String()+"/effort=1", c.soft(1)))
	}
	for _, s := range softBatches {
		all = append(all, onEveryBackend("SoftBatch/"+s.String(), s.prepare)...)
	}
	c, wide := code{3, 8}, code{2, 4}
	for _, op := range []string{"Encode", "Reconstruct", "Correct"} {
		all = append(all, onEveryBackend("ShardCoder/"+wide.String()+"/size=64KiB/op="+op, wide.systematicShards(op, 64<<10))...)
	}
	for _, errors := range []int{0, 7} {
		all = append(all, onEveryBackend(fmt.Sprint("DecodeBytes/r=3/m=7/size=64KiB/errors=", errors), code{3, 7}.decodeBytes(64<<10, errors))...)
	}
	return slices.Concat(all,
		onEveryBackend("Soft/"+c.String()+"/effort=16", c.soft(16).fast),
		besideNaive("DecodeErasures/"+c.String(), c.decodeErasures),
		onEveryBackend("EncodeBatch/"+code{1, 7}.String(), code{1, 7}.encodeBatch),
		onEveryBackend("EncodeBatch/"+c.String(), c.encodeBatch),
		onEveryBackend("DecodeBatch/"+code{3, 7}.String(), code{3, 7}.decodeBatch),
		onEveryBackend("DecodeBatch/"+c.String(), c.decodeBatch),
		besideNaive("EncodeShards/"+wide.String()+"/size=4KiB", wide.smallShards(4<<10, false)),
		onEveryBackend("EncodeShards/"+wide.String()+"/size=1MiB", wide.encodeShards(1<<20)),
		besideNaive("DecodeShards/"+wide.String()+"/size=4KiB", wide.smallShards(4<<10, true)),
		[]benchmark{baseline("any", "New/r=8/m=16", code{8, 16}.construct)})
}

func (c code) new() *rmfast.Code { return must(rmfast.New(c.r, c.m)) }

// must panics on an error. It is for calls whose arguments the suite chooses, which should never fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (c code) construct() (workload, error) {
	return repeated(0, func() { c.new() }), check(c.new().K() == len(naive.Monomials(c.m, 0, c.r)))
}

// A sample holds random messages and their codewords, which may then be damaged.
type sample struct {
	*rmfast.Code
	msgs, words, erased [][]byte
}

func (c code) sample(count, flips, erasures int) sample {
	s, rng := sample{Code: c.new()}, newRand()
	cut := func(b []byte) [][]byte { return slices.Collect(slices.Chunk(b, len(b)/count)) }
	size := bitvec.Bytes(s.N())
	s.msgs, s.words, s.erased = cut(randomBytes(count*bitvec.Bytes(s.K()), rng)), cut(make([]byte, count*size)), cut(make([]byte, count*size))
	for i, word := range s.words {
		bitvec.ClearSpare(s.msgs[i], s.K())
		must(0, s.Encode(word, s.msgs[i]))
		if flips+erasures == 0 {
			continue
		}
		for j, p := range rng.Perm(s.N())[:flips+erasures] {
			if j < flips {
				bitvec.Xor(word, p, 1)
			} else {
				bitvec.Xor(word, p, byte(rng.IntN(2)))
				bitvec.Xor(s.erased[i], p, 1)
			}
		}
	}
	return s
}

func (c code) radius() int { return (1<<(c.m-c.r) - 1) / 2 }

func unpackAll(packed [][]byte, n int) (all [][]byte) {
	for _, b := range packed {
		all = append(all, naive.Unpack(b, n))
	}
	return all
}

func (c code) encode() (fast, slow workload, agree bool) {
	s, reference := c.sample(turnWords, 0, 0), naive.NewCode(c.r, c.m)
	msgs := unpackAll(s.msgs, s.K())
	agree = slices.EqualFunc(msgs, s.words, func(msg, word []byte) bool { return bytes.Equal(naive.Pack(reference.Encode(msg)), word) })
	return s.encodeEach(), rotating(0, turnWords, func(i int) { reference.Encode(msgs[i]) }), agree
}

func (s sample) encodeEach() workload {
	return workload{run: func(n int) {
		for i, last := 0, len(s.msgs)-1; i < n; i++ {
			s.Encode(s.words[i&last], s.msgs[i&last])
		}
	}}
}

// decode is timed on words with the most errors that it can correct.
func (c code) decode() (fast, slow workload, agree bool) {
	s := c.sample(turnWords, c.radius(), 0)
	slow, agree = c.naiveDecode(s, func(msg []byte, i int) (int, error) { return s.Decode(msg, s.words[i]) })
	return s.decodeEach(), slow, agree
}

func (s sample) decodeEach() workload {
	msg := bytes.Clone(s.msgs[0])
	return workload{run: func(n int) {
		for i, last := 0, len(s.msgs)-1; i < n; i++ {
			s.Decode(msg, s.words[i&last])
		}
	}}
}

func (c code) decodeErasures() (fast, slow workload, agree bool) {
	s := c.sample(turnWords, c.radius()/2, 2*(c.radius()-c.radius()/2)+1)
	decode := func(msg []byte, i int) (int, error) { return s.DecodeErasures(msg, s.words[i], s.erased[i]) }
	slow, agree = c.naiveDecode(s, decode)
	msg := bytes.Clone(s.msgs[0])
	return rotating(0, turnWords, func(i int) { decode(msg, i) }), slow, agree
}

func (c code) naiveDecode(s sample, decode func(msg []byte, i int) (int, error)) (slow workload, agree bool) {
	reference, words, erased := naive.NewCode(c.r, c.m), unpackAll(s.words, s.N()), unpackAll(s.erased, s.N())
	msg := bytes.Clone(s.msgs[0])
	for i := range words {
		want, wantCount, ok := reference.Decode(words[i], erased[i])
		if count, err := decode(msg, i); !ok || err != nil || count != wantCount || !bytes.Equal(msg, naive.Pack(want)) {
			return slow, false
		}
	}
	return rotating(0, turnWords, func(i int) { reference.Decode(words[i], erased[i]) }), true
}

func (c code) soft(effort int) pairing {
	return func() (fast, slow workload, agree bool) {
		const count = 64 // so that the likelihoods fit in L2 with room to spare
		s, rng := c.sample(count, 0, 0), newRand()
		decoder, msg, word := must(s.NewSoftDecoder(effort)), bytes.Clone(s.msgs[0]), bytes.Clone(s.words[0])
		var llrs [count][]float32
		var wide [count][]float64
		agree = true
		for i := range llrs {
			llrs[i] = make([]float32, s.N())
			channel.Transmit(llrs[i], s.words[i], s.K(), 2, rng)
			for _, x := range llrs[i] {
				wide[i] = append(wide[i], float64(x))
			}
			// More effort may find a likelier word than the reference, but never a less likely one.
			err := errors.Join(decoder.Decode(msg, llrs[i]), s.Encode(word, msg))
			got, want := naive.Unpack(word, s.N()), naive.SoftDecode(c.r, c.m, wide[i])
			agree = agree && err == nil && (bytes.Equal(got, want) || effort > 1 && naive.Correlation(got, wide[i]) > naive.Correlation(want, wide[i]))
		}
		fast.run = func(n int) {
			for i := range uint(n) {
				decoder.Decode(msg, llrs[i%count])
			}
		}
		return fast, rotating(0, turnWords, func(i int) { naive.SoftDecode(c.r, c.m, wide[i%count]) }), agree
	}
}

func (c code) encodeBatch() (workload, error) {
	s := c.sample(batchWords, 0, 0)
	msgs, want := slices.Concat(s.msgs...), slices.Concat(s.words...)
	words := make([]byte, len(want))
	err := s.EncodeBatch(words, msgs)
	return repeated(len(words), func() { s.EncodeBatch(words, msgs) }), check(err == nil && bytes.Equal(words, want))
}

func (c code) decodeBatch() (workload, error) {
	s := c.sample(batchWords, c.radius(), 0)
	want, words, corrected := slices.Concat(s.msgs...), slices.Concat(s.words...), make([]int, batchWords)
	msgs := make([]byte, len(want))
	err := s.DecodeBatch(msgs, words, corrected)
	return repeated(len(words), func() { s.DecodeBatch(msgs, words, corrected) }), check(err == nil && bytes.Equal(msgs, want))
}
