// Package channel simulates BPSK over Gaussian noise, to measure the soft decoders.
package channel

import (
	"math"
	"math/rand/v2"

	"github.com/rmpir/rmpir/internal/bitvec"
)

// Transmit fills llr with the values received for a codeword that carries k bits, at the given Eb/N0.
func Transmit(llr []float32, word []byte, k int, decibels float64, rng *rand.Rand) {
	sigma := deviation(len(llr), k, decibels)
	for p := range llr {
		llr[p] = float32(1 - 2*float64(bitvec.Get(word, p)) + sigma*rng.NormFloat64())
	}
}

func deviation(n, k int, decibels float64) float64 {
	return math.Sqrt(float64(n) / (2 * float64(k) * math.Pow(10, decibels/10)))
}

// An Encoder is an rmfast.Code.
type Encoder interface {
	N() int
	K() int
	Encode(word, msg []byte) error
}

// Count holds the outcome of a simulation.
type Count struct{ Words, Errors int }

// Rate returns the word error rate.
func (c Count) Rate() float64 { return float64(c.Errors) / float64(c.Words) }

// Simulate sends random messages until it has sent limit.Words codewords or seen limit.Errors errors.
func Simulate(code Encoder, decode func(msg []byte, llr []float32) error, decibels float64, limit Count) (c Count, err error) {
	rng := rand.New(rand.NewPCG(1, math.Float64bits(decibels)))
	sent, got := make([]byte, bitvec.Bytes(code.K())), make([]byte, bitvec.Bytes(code.K()))
	word, llr := make([]byte, bitvec.Bytes(code.N())), make([]float32, code.N())
	for ; c.Words < limit.Words && c.Errors < limit.Errors; c.Words++ {
		for i := range sent {
			sent[i] = byte(rng.Uint32())
		}
		bitvec.ClearSpare(sent, code.K())
		if err := code.Encode(word, sent); err != nil {
			return c, err
		}
		Transmit(llr, word, code.K(), decibels, rng)
		if err := decode(got, llr); err != nil {
			return c, err
		}
		if string(got) != string(sent) {
			c.Errors++
		}
	}
	return c, nil
}
