package bench

import (
	"fmt"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/channel"
)

// A softBatch is a case of SoftDecoder.DecodeBatch. Its time depends on the noise.
type softBatch struct {
	code
	effort   int
	decibels float64
	words    int // in a call
}

var softBatches = []softBatch{
	{code{3, 7}, 32, 3.5, batchWords},
	{code{2, 8}, 32, 2, batchWords},
	{code{3, 8}, 32, 3, batchWords},
	{code{3, 7}, 32, 3.5, 1},
	{code{1, 7}, 1, 3, batchWords},
	{code{3, 7}, 1, 3.5, batchWords},
	{code{3, 8}, 1, 3, batchWords},
}

func (s softBatch) String() string {
	return fmt.Sprintf("%v/effort=%d/dB=%v/words=%d", s.code, s.effort, s.decibels, s.words)
}

// prepare checks that about as many codewords decode correctly as the noise allows. The workload's calls
// cycle through 4,096 codewords.
func (s softBatch) prepare() (workload, error) {
	sent, rng := s.sample(batchWords, 0, 0), newRand()
	n, size := sent.N(), bitvec.Bytes(sent.K())
	llrs, received := make([]int8, batchWords*n), make([]float32, n)
	for i, word := range sent.words {
		channel.Transmit(received, word, sent.K(), s.decibels, rng)
		channel.Quantize(llrs[i*n:], received)
	}
	decoder, msgs := must(sent.NewSoftDecoder(s.effort)), make([]byte, batchWords*size)
	next := 0
	w := repeated(0, func() {
		decoder.DecodeBatch(msgs[next*size:][:s.words*size], llrs[next*n:][:s.words*n], nil)
		next = (next + s.words) % batchWords
	})

	w.run(batchWords / s.words)
	wrong := 0
	for i, msg := range sent.msgs {
		if string(msg) != string(msgs[i*size:][:size]) {
			wrong++
		}
	}
	if s.effort == 1 {
		return w, check(wrong < batchWords/5)
	}
	return w, check(wrong < batchWords/200)
}
