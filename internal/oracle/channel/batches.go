package channel

import (
	"bytes"
	"math"
	"math/rand/v2"

	"github.com/rmpir/rmpir/internal/bitvec"
)

// Quantize converts received values to bytes, scaled so that a noiseless value is ±32.
func Quantize(llr []int8, received []float32) {
	for p, x := range received {
		llr[p] = quantized(float64(x))
	}
}

func quantized(x float64) int8 { return int8(min(max(math.RoundToEven(32*x), -127), 127)) }

// A BatchDecoder is rmfast's SoftDecoder.DecodeBatch.
type BatchDecoder = func(msgs []byte, llrs []int8, costs []int) error

// OneByOne turns a decoder of floats into a BatchDecoder, which decodes one codeword at a time.
func OneByOne(code Encoder, decode func(msg []byte, llr []float32) error) BatchDecoder {
	llr, size := make([]float32, code.N()), bitvec.Bytes(code.K())
	return func(msgs []byte, llrs []int8, _ []int) error {
		for i := range len(msgs) / size {
			for p, x := range llrs[i*len(llr):][:len(llr)] {
				llr[p] = float32(x)
			}
			if err := decode(msgs[i*size:][:size], llr); err != nil {
				return err
			}
		}
		return nil
	}
}

// A byteChannel is Transmit and Quantize in one step, several times as fast. It draws
// from 65,536 equally likely levels of noise, which reach 4.3 standard deviations.
type byteChannel struct {
	levels [1 << 16]int8 // the values that may be received when a 0 is sent
	random *rand.PCG
}

func newByteChannel(code Encoder, decibels float64) *byteChannel {
	c := &byteChannel{random: rand.NewPCG(1, math.Float64bits(decibels))}
	sigma := deviation(code.N(), code.K(), decibels)
	for i := range c.levels {
		quantile := (float64(i) + 0.5) / float64(len(c.levels))
		c.levels[i] = quantized(1 + sigma*math.Sqrt2*math.Erfinv(2*quantile-1))
	}
	return c
}

// send fills msg with a random message, word with its codeword, and llr with the values received.
func (c *byteChannel) send(code Encoder, msg, word []byte, llr []int8) error {
	for i := 0; i < len(msg); i += 8 {
		bitvec.Store(msg[i:], c.random.Uint64())
	}
	bitvec.ClearSpare(msg, code.K())
	err := code.Encode(word, msg)
	var noise uint64
	for p := range llr {
		if p&3 == 0 {
			noise = c.random.Uint64()
		}
		llr[p] = c.levels[uint16(noise)] * (1 - 2*int8(bitvec.Get(word, p)))
		noise >>= 16
	}
	return err
}

// SimulateBatches is like [Simulate], for a BatchDecoder. The same arguments give the same codewords and noise.
func SimulateBatches(code Encoder, decode BatchDecoder, decibels float64, limit Count) (c Count, err error) {
	const batch = 1024
	n, size := code.N(), bitvec.Bytes(code.K())
	channel := newByteChannel(code, decibels)
	sent, got := make([]byte, batch*size), make([]byte, batch*size)
	word, llrs := make([]byte, bitvec.Bytes(n)), make([]int8, batch*n)
	for ; c.Words < limit.Words && c.Errors < limit.Errors; c.Words += batch {
		for i := range batch {
			if err := channel.send(code, sent[i*size:][:size], word, llrs[i*n:][:n]); err != nil {
				return c, err
			}
		}
		if err := decode(got, llrs, nil); err != nil {
			return c, err
		}
		for i := 0; i < len(got); i += size {
			if !bytes.Equal(got[i:i+size], sent[i:i+size]) {
				c.Errors++
			}
		}
	}
	return c, nil
}
