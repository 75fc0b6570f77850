package bench

import (
	"bytes"
	"slices"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

func randomSlices(count, size int) [][]byte {
	all, rng := make([][]byte, count), newRand()
	for i := range all {
		all[i] = randomBytes(size, rng)
	}
	return all
}

// encodeShards measures its speed in bytes written. The naive reference checks both ends of each shard.
func (c code) encodeShards(size int) preparer {
	return func() (workload, error) {
		rm := c.new()
		data, shards := randomSlices(rm.K(), size), randomSlices(rm.N(), size)
		err := rm.EncodeShards(shards, data)
		ends := func(rows [][]byte) (bits [][]byte) {
			for _, row := range rows {
				bits = append(bits, naive.Unpack(slices.Concat(row[:64], row[size-64:]), 8*128))
			}
			return bits
		}
		right := slices.EqualFunc(naive.NewCode(c.r, c.m).EncodeShards(ends(data)), ends(shards), bytes.Equal)
		return repeated(rm.N()*size, func() { rm.EncodeShards(shards, data) }), check(err == nil && right)
	}
}

// smallShards encodes, or decodes with one shard missing and one corrupt.
func (c code) smallShards(size int, decode bool) pairing {
	return func() (fast, slow workload, agree bool) {
		rm, reference := c.new(), naive.NewCode(c.r, c.m)
		data, shards, total := randomSlices(rm.K(), size), randomSlices(rm.N(), size), rm.N()*size
		must(0, rm.EncodeShards(shards, data))
		dataBits, shardBits := unpackAll(data, 8*size), unpackAll(shards, 8*size)
		if !decode {
			return repeated(total, func() { rm.EncodeShards(shards, data) }), repeated(total, func() { reference.EncodeShards(dataBits) }),
				slices.EqualFunc(reference.EncodeShards(dataBits), shardBits, bytes.Equal)
		}
		shards[1], shardBits[1], shards[2], shardBits[2] = nil, nil, data[0], dataBits[0]
		got := randomSlices(rm.K()+1, size)[1:]
		corrupt, err := rm.DecodeShards(got, shards)
		want, _ := reference.DecodeShards(shardBits, 8*size)
		return repeated(total, func() { rm.DecodeShards(got, shards) }), repeated(total, func() { reference.DecodeShards(shardBits, 8*size) }),
			err == nil && slices.Equal(corrupt, []int{2}) && slices.EqualFunc(unpackAll(got, 8*size), want, bytes.Equal)
	}
}

// systematicShards encodes, rebuilds one lost shard, or corrects a bit in each of two shards.
func (c code) systematicShards(op string, size int) preparer {
	return func() (workload, error) {
		rm := c.new()
		coder, shards := rm.NewShardCoder(), randomSlices(rm.N(), size)
		must(0, coder.Encode(shards))
		want := slices.Concat(shards...)
		run := map[string]func(){
			"Encode": func() { coder.Encode(shards) },
			"Reconstruct": func() {
				shards[1][0] ^= 1
				shards[1] = shards[1][:0]
				coder.Reconstruct(shards)
			},
			"Correct": func() {
				shards[1][0] ^= 1
				shards[2][size-1] ^= 1
				coder.Correct(shards)
			},
		}[op]
		run()
		corrupt, err := coder.Correct(shards)
		return repeated(rm.K()*size, run), check(err == nil && corrupt == nil && bytes.Equal(slices.Concat(shards...), want))
	}
}

// decodeBytes decodes size bytes with the given number of errors in every codeword.
func (c code) decodeBytes(size, errors int) preparer {
	return func() (workload, error) {
		rm, rng := c.new(), newRand()
		plain, encoded := randomBytes(size, rng), make([]byte, rm.EncodedLen(size))
		must(0, rm.EncodeBytes(encoded, plain))
		words := 8 * len(encoded) / rm.N()
		for word := range words {
			for _, shard := range rng.Perm(rm.N())[:errors] {
				bitvec.Xor(encoded, shard*words+word, 1)
			}
		}
		got := make([]byte, size)
		corrected, err := rm.DecodeBytes(got, encoded)
		return repeated(size, func() { rm.DecodeBytes(got, encoded) }), check(err == nil && corrected == errors*words && bytes.Equal(got, plain))
	}
}
