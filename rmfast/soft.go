package rmfast

import (
	"math"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/race"
	"github.com/rmpir/rmpir/internal/scratch"
)

const maxEffort = 1024

// A SoftDecoder decodes from likelihoods. It holds working memory, so each
// goroutine needs its own.
type SoftDecoder struct {
	code         *Code
	effort       int
	permutations []permutationGroup // nil where one pass is all that is needed

	signs, spare, permuted []float32
	word                   []byte

	// For words of a wide range: see soft_range.go.
	soundOctaves int
	lowered      []float32
	bestWord     []byte
	exact        []exactSum // made when first needed

	lanes *laneDecoder // made by the first batch
}

// NewSoftDecoder returns a recursive (u, u+v) decoder. An effort above 1, up to
// 1024, decodes that many fixed permutations of the word and keeps the likeliest
// result. They run sixteen at a time, so multiples of 16 are the best value.
// For r <= 1 and r >= m-1 the decoder is maximum-likelihood, and ignores effort.
func (c *Code) NewSoftDecoder(effort int) (*SoftDecoder, error) {
	if c.isZero() {
		return nil, errZeroCode
	}
	if effort < 1 || effort > maxEffort {
		return nil, c.errorf("needs an effort from 1 to %d, not %d", maxEffort, effort)
	}
	floats := func(n int) []float32 { return new(scratch.Buffer[float32]).Take(n) }
	n := c.N()
	d := &SoftDecoder{code: c, effort: effort, word: make([]byte, c.wordBytes),
		soundOctaves: c.soundOctaves(), lowered: floats(n), bestWord: make([]byte, c.wordBytes)}
	if effort > 1 && c.r > 1 && c.r < c.m-1 {
		n *= rowLanes
		d.permutations, d.permuted = drawPermutations(c.m, effort), floats(n)
	}
	d.signs, d.spare = floats(n), floats(2*n)
	return d, nil
}

// Decode writes to msg the message that it finds likeliest. llr has a
// log-likelihood ratio for each of the N bits, on any scale: positive means 0,
// negative 1, and zero erased. An infinity counts as a value that outweighs all
// the finite ones together, and NaN is an error. llr is not changed.
//
// A known bit may be pinned with any large value. Signs that form a codeword
// decode to it whatever the magnitudes, even with fewer than D erased.
//
// There is always a likeliest message, so Decode cannot tell when it is wrong.
func (d *SoftDecoder) Decode(msg []byte, llr []float32) error {
	c := d.code
	if c == nil {
		return errZeroSoftDecoder
	}
	if len(msg) != c.msgBytes || len(llr) != c.N() {
		return c.errorf("needs a message of %d bytes and %d likelihoods, not %d and %d", c.msgBytes, c.N(), len(msg), len(llr))
	}
	race.Read(llr)
	belowLeast, most := magnitudeRange(llr)
	if !spans(belowLeast, most, d.soundOctaves) && !c.fewAreFaint(llr, belowLeast, most) {
		return d.decodeWideRange(msg, llr, most)
	}

	switch {
	case c.r == 0:
		var sum float64
		for _, x := range llr {
			sum += float64(x)
		}
		msg[0] = byte(math.Float64bits(sum) >> 63)
		return nil
	case c.r == 1:
		bitvec.Store(msg, uint64(likeliest(llr, d.spare, c.m)))
		return nil
	}
	d.findWord(llr)
	_, err := c.Decode(msg, d.word)
	return err
}

// findWord leaves a codeword in d.word, for r >= 2.
func (d *SoftDecoder) findWord(llr []float32) {
	switch c := d.code; {
	case c.r == c.m:
		packSigns(d.word, llr)
	case d.permutations == nil && !scansInVectors(llr):
		bitDecoder{}.decode(d.word, llr, d.spare, c.r, c.m)
	case d.permutations == nil:
		decodeNode(d.signs, llr, d.spare, c.r, c.m)
		packSigns(d.word, d.signs)
	default:
		d.decodePermuted(llr)
	}
}
