package soft

import (
	"bytes"
	"unsafe"

	"github.com/rmpir/rmpir/internal/race"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A pass decodes a word under one permutation. Most words need only a few passes, so a word is
// settled, and gets no more, once enough passes have agreed on its best codeword. The passes
// are grouped in rounds. That test is made only at the end of a round, when the unsettled
// words are regrouped.
//
// Three routines give exactly the same result, even when there are ties:
//
//	lanes.go        a word in each lane, and one permutation at a time
//	lanes_lone.go   one word, with a permutation in each lane
//	batch_each.go   one word and one permutation, in floats, on any back end
//
// Repetition codes, codes with no parity, and the shortest first-order codes need none of them.

// stoppingRule returns the number of passes in the first round, and the number that must agree
// to settle a word. If the first round has fewer passes than that, it settles a word when they
// all agree. Near an error rate of 1e-4, stopping early makes about a tenth more errors than
// running all of 32 passes.
func stoppingRule(c *rm.Code) (firstRound, enough int) {
	if c.D() < 16 { // codewords are close, so passes agree on a wrong one more often
		return 6, 6
	}
	return 4, 5
}

// DecodeBatch decodes words of 8-bit likelihoods that lie back to back. costs may be nil.
func (d *Decoder) DecodeBatch(msgs []byte, llrs []int8, costs []int) {
	c := d.code
	race.Read(llrs)
	if c.R == 0 {
		decodeConstants(msgs, llrs, costs, c.N())
		return
	}
	b := &batch{Code: c, count: len(llrs) >> c.M, msgs: msgs, llrs: llrs, costs: costs}
	if c.R == 1 && c.M < minLaneM {
		b.decodeTinyFirstOrder()
		return
	}
	if c.R == c.M {
		b.decodeSigns(d.word)
		return
	}
	if lanes := d.laneDecoder(); lanes != nil {
		lanes.decode(b)
		return
	}
	for i := range b.count {
		d.decodeOne(b, i)
	}
}

// A batch holds the arguments of one call.
type batch struct {
	*rm.Code
	count int
	msgs  []byte
	llrs  []int8
	costs []int // nil if they are not wanted
}

func (b *batch) msg(i int) []byte { return b.msgs[i*b.MsgBytes:][:b.MsgBytes] }
func (b *batch) llr(i int) []int8 { return b.llrs[i<<b.M:][:b.N()] }

// settle writes the results for word i, given its codeword.
func (b *batch) settle(i int, word []byte) {
	b.Decode(b.msg(i), word)
	if b.costs != nil {
		b.costs[i] = costOf(word, b.llr(i))
	}
}

// decodeTinyFirstOrder decodes a first-order code of up to eight points, with a Hadamard transform
// in integers. Padding a shorter word with zeros only repeats its transform. It finds the largest of
// these keys, which among equal magnitudes is that of the first place:
//
//	| magnitude | 15 - message: 4 bits |
func (b *batch) decodeTinyFirstOrder() {
	key := func(place, value int32) int32 { return max(16*value+15, -16*value+14) - 2*place }
	var x [8]int32
	n, llrs := b.N(), b.llrs
	for i := range b.msgs {
		var magnitudes int32
		for p, value := range llrs[i*n:][:n] {
			x[p&7] = int32(value)
			magnitudes += max(x[p&7], -x[p&7])
		}
		a0, a1, a2, a3 := hadamardOfFour(x[0], x[1], x[2], x[3])
		b0, b1, b2, b3 := hadamardOfFour(x[4], x[5], x[6], x[7])
		best := max(key(0, a0+b0), key(1, a1+b1), key(2, a2+b2), key(3, a3+b3),
			key(4, a0-b0), key(5, a1-b1), key(6, a2-b2), key(7, a3-b3))
		b.msgs[i] = byte(15 - best&15)
		if b.costs != nil {
			b.costs[i] = costOfScore(int(best>>4), int(magnitudes))
		}
	}
}

// costOfScore takes the sum of a word's magnitudes too. A score is the sum of the magnitudes that a
// codeword agrees with, minus those that it overrules. So it falls short of the total by twice the cost.
func costOfScore(score, magnitudes int) int { return (magnitudes - score) >> 1 }

// decodeSigns decodes a code in which every word is a codeword, so that nothing is overruled.
func (b *batch) decodeSigns(word []byte) {
	for i := range b.count {
		hardDecisions(word, b.llr(i))
		b.Decode(b.msg(i), word)
	}
	clear(b.costs)
}

// BytesOf views likelihoods as bytes.
func BytesOf(llrs []int8) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(llrs))), len(llrs))
}

// passes returns the maximum number of passes for a word.
func (d *Decoder) passes() int {
	if d.permutations == nil {
		return 1
	}
	return d.effort
}

// endOfRound returns how many passes are done at the end of the round that contains pass. Each
// round adds half as many again: 4, 6, 9, 13, 19 ...
func (d *Decoder) endOfRound(pass int) int {
	end, _ := stoppingRule(d.code)
	for end <= pass {
		end += end / 2
	}
	return min(end, d.passes())
}

// A tally records what the passes so far have found for one word.
type tally struct {
	score      int // the score of its best codeword; higher is likelier
	agreements int // how many passes have found that codeword
}

// count records that a pass found a codeword, and copies it to best if its score is the
// highest yet. Of codewords with equal scores, the first is kept.
func (t *tally) count(best, found []byte, score int) {
	switch {
	case score > t.score:
		*t = tally{score: score, agreements: 1}
		copy(best, found)
	case bytes.Equal(found, best):
		t.agreements++
	}
}

// agreementsToStop returns how many agreements settle a word at the end of a round, when done
// passes have been made.
func (d *Decoder) agreementsToStop(done int) int {
	if done == d.passes() {
		return 0
	}
	_, enough := stoppingRule(d.code)
	return min(done, enough)
}
