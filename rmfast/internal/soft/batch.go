package soft

import (
	"bytes"
	"unsafe"

	"github.com/rmpir/rmpir/internal/race"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A pass decodes a word under one permutation. Most words are settled by the first
// few, so a word stops once its best codeword has come up often enough. That is asked
// only at the end of each round of passes, when the words that go on are regrouped.
//
// Three routines give the same result, to the last tie:
//
//	lanes.go        a word in each lane, and one permutation at a time
//	lanes_lone.go   one word, with a permutation in each lane
//	batch_each.go   one word and one permutation, in floats, on any back end

// stoppingRule returns the passes in the first round, which settles a word if they all
// agree, and the agreements that settle it later. Near an error rate of 1e-4 this makes
// about a tenth more errors than all of 32 passes would.
func stoppingRule(c *rm.Code) (firstRound, enough int) {
	if c.D() < 16 { // a wrong codeword is near, and comes up again more readily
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

// A batch is the arguments of one call.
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

// passes returns the most that a word can get.
func (d *Decoder) passes() int {
	if d.permutations == nil {
		return 1
	}
	return d.effort
}

// endOfRound returns the pass after the round that a pass is in: 4, 6, 9, 13, 19 ...
func (d *Decoder) endOfRound(pass int) int {
	end, _ := stoppingRule(d.code)
	for end <= pass {
		end += end / 2
	}
	return min(end, d.passes())
}

// A tally is how one word stands, after some passes.
type tally struct {
	score      int // of its best codeword; higher is likelier
	agreements int // how often that has come up
}

// count takes a pass's result. Of codewords that score the same, the first stays.
func (t *tally) count(best, found []byte, score int) {
	switch {
	case score > t.score:
		*t = tally{score: score, agreements: 1}
		copy(best, found)
	case bytes.Equal(found, best):
		t.agreements++
	}
}

// agreementsToStop returns how many settle a word at the end of a round, after so many passes.
func (d *Decoder) agreementsToStop(done int) int {
	if done == d.passes() {
		return 0
	}
	_, enough := stoppingRule(d.code)
	return min(done, enough)
}
