package soft

import (
	"math"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/race"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A Decoder decodes from likelihoods. It holds working memory, so each
// goroutine needs its own.
type Decoder struct {
	code         *rm.Code
	effort       int
	permutations []permutationGroup // nil if one pass is enough

	signs, spare, permuted []float32
	word                   []byte

	// These are for words whose magnitudes are far apart: see range.go.
	safeOctaves int
	lowered     []float32
	bestWord    []byte
	exact       []exactSum // made when first needed

	lanes *laneDecoder // made by the first batch
}

// NewDecoder returns a decoder that tries up to effort permutations of a word.
func NewDecoder(c *rm.Code, effort int) *Decoder {
	floats := func(n int) []float32 { return new(scratch.Buffer[float32]).Take(n) }
	n := c.N()
	d := &Decoder{code: c, effort: effort, word: make([]byte, c.WordBytes),
		safeOctaves: safeOctaves(c), lowered: floats(n), bestWord: make([]byte, c.WordBytes)}
	if effort > 1 && c.R > 1 && c.R < c.M-1 {
		n *= rowLanes
		d.permutations, d.permuted = drawPermutations(c.M, effort), floats(n)
	}
	d.signs, d.spare = floats(n), floats(2*n)
	clear(d.signs) // for likeliestConstant
	return d
}

// Decode writes the message that it finds likeliest. It fails only if a likelihood is NaN.
func (d *Decoder) Decode(msg []byte, llr []float32) error {
	c := d.code
	race.Read(llr)
	belowMin, maxBits := magnitudeRange(llr)
	if !spans(belowMin, maxBits, d.safeOctaves) && !fewAreFaint(c, llr, belowMin, maxBits) {
		return d.decodeWideRange(msg, llr, maxBits)
	}

	switch {
	case c.R == 0 && len(llr) <= maxRunningSum:
		msg[0] = signBitOf(runningSum(llr))
		return nil
	case c.R == 0:
		msg[0] = d.likeliestConstant(llr, math.Float32frombits(maxBits))
		return nil
	case c.R == 1:
		bitvec.Store(msg, uint64(likeliest(llr, d.spare, c.M)))
		return nil
	}
	d.findWord(llr)
	c.Decode(msg, d.word)
	return nil
}

// findWord decodes llr to a codeword, which it leaves in d.word. It needs r >= 2.
func (d *Decoder) findWord(llr []float32) {
	switch c := d.code; {
	case c.R == c.M:
		packSigns(d.word, llr)
	case d.permutations == nil && !scansInVectors(llr):
		bitDecoder{}.decode(d.word, llr, d.spare, c.R, c.M)
	case d.permutations == nil:
		decodeNode(d.signs, llr, d.spare, c.R, c.M)
		packSigns(d.word, d.signs)
	default:
		d.decodePermuted(llr)
	}
}
