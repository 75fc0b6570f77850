package rmfast

import (
	"bytes"
	"unsafe"

	"github.com/rmpir/rmpir/internal/race"
)

// A pass decodes a word under one permutation. Most words are settled by the first
// few, so a word stops once its best codeword has come up often enough. That is asked
// only at the end of each round of passes, when the words that go on are regrouped.
//
// Three routines give the same result, to the last tie:
//
//	soft_lanes.go        a word in each lane, and one permutation at a time
//	soft_lanes_lone.go   one word, with a permutation in each lane
//	soft_batch_each.go   one word and one permutation, in floats, on any back end

// stoppingRule returns the passes in the first round, which settles a word if they all
// agree, and the agreements that settle it later. Near an error rate of 1e-4 this makes
// about a tenth more errors than all of 32 passes would.
func (c *Code) stoppingRule() (firstRound, enough int) {
	if c.D() < 16 { // a wrong codeword is near, and comes up again more readily
		return 6, 6
	}
	return 4, 5
}

// DecodeBatch decodes words of 8-bit likelihoods. llrs has N values for each word,
// back to back: positive means 0, negative 1, and zero erased. msgs gets their messages,
// each a whole number of bytes. costs may be nil. Otherwise it gets, for each word, the sum
// of the magnitudes whose signs the result overrules. It is an error if msgs overlaps llrs.
//
// Here effort is the most passes that a word gets: one stops sooner if its best codeword has
// come up four to six times. A word's result depends on that word and the effort alone, and not on
// the batch or the back end. It can differ from [SoftDecoder.Decode]'s. For r <= 1 and
// r >= m-1 it is maximum-likelihood. Only the first call allocates.
func (d *SoftDecoder) DecodeBatch(msgs []byte, llrs []int8, costs []int) error {
	c := d.code
	if c == nil {
		return errZeroSoftDecoder
	}
	count := len(llrs) >> c.m
	switch {
	case len(llrs) != count<<c.m || len(msgs) != count*c.msgBytes:
		return c.errorf("needs as many messages of %d bytes as words of %d likelihoods, not %d bytes and %d likelihoods in all",
			c.msgBytes, c.N(), len(msgs), len(llrs))
	case costs != nil && len(costs) != count:
		return c.errorf("needs nil, or an entry of costs for each of %d words, not %d", count, len(costs))
	case overlap(msgs, bytesOf(llrs)):
		return c.errorf("cannot decode a batch in place, and these messages overlap their likelihoods: give each its own buffer")
	}

	race.Read(llrs)
	b := &softBatch{Code: c, msgs: msgs, llrs: llrs}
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
	return nil
}

// A softBatch is the arguments of one call.
type softBatch struct {
	*Code
	msgs []byte
	llrs []int8
}

func (b *softBatch) msg(i int) []byte { return b.msgs[i*b.msgBytes:][:b.msgBytes] }
func (b *softBatch) llr(i int) []int8 { return b.llrs[i<<b.m:][:b.N()] }

func bytesOf(llrs []int8) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(llrs))), len(llrs))
}

// passes returns the most that a word can get.
func (d *SoftDecoder) passes() int {
	if d.permutations == nil {
		return 1
	}
	return d.effort
}

// endOfRound returns the pass after the round that a pass is in: 4, 6, 9, 13, 19 ...
func (d *SoftDecoder) endOfRound(pass int) int {
	end, _ := d.code.stoppingRule()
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
func (d *SoftDecoder) agreementsToStop(done int) int {
	if done == d.passes() {
		return 0
	}
	_, enough := d.code.stoppingRule()
	return min(done, enough)
}
