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
	count := len(llrs) >> c.M
	race.Read(llrs)
	b := &batch{Code: c, msgs: msgs, llrs: llrs}
	if lanes := d.laneDecoder(); lanes != nil {
		lanes.decode(b)
	} else {
		for i := range count {
			d.decodeOne(b.msg(i), b.llr(i))
		}
	}
	for i := range costs {
		c.Encode(d.word, b.msg(i))
		costs[i] = costOf(d.word, b.llr(i))
	}
}

// A batch holds the arguments of one call.
type batch struct {
	*rm.Code
	msgs []byte
	llrs []int8
}

func (b *batch) msg(i int) []byte { return b.msgs[i*b.MsgBytes:][:b.MsgBytes] }
func (b *batch) llr(i int) []int8 { return b.llrs[i<<b.M:][:b.N()] }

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
