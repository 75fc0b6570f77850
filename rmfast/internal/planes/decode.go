package planes

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/kernel"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// The work on a group follows its damage. A few sampled words choose the quickest of three ways:
//
//	- Decode each word singly.
//	- Read the clean words with one butterfly, which also marks the damaged ones, and decode those singly.
//	- Vote on the whole group.
//
// If the first two meet more damage than the samples showed, they give up and vote.

// Decode decodes words that lie back to back. corrected gets the number of errors in each, or -1.
func Decode(c *rm.Code, msgs, words []byte, corrected []int) (err error) {
	for len(corrected) >= minLanes {
		lanes := min(len(corrected), Lanes)
		g := group{Code: c, msgs: msgs[:lanes*c.MsgBytes], words: words[:lanes*c.WordBytes], corrected: corrected[:lanes]}
		g.decode()
		if g.failed {
			err = rm.ErrUncorrectable
		}
		msgs, words, corrected = msgs[len(g.msgs):], words[len(g.words):], corrected[lanes:]
	}
	if !decodeEach(c, msgs, words, corrected) {
		return rm.ErrUncorrectable
	}
	return err
}

// decodeEach makes a single call for each word, and reports whether all succeeded.
func decodeEach(c *rm.Code, msgs, words []byte, corrected []int) (ok bool) {
	ok = true
	for i := range corrected {
		distance, err := c.Decode(msgs[i*c.MsgBytes:][:c.MsgBytes], words[i*c.WordBytes:][:c.WordBytes])
		if err != nil {
			distance, ok = -1, false
		}
		corrected[i] = distance
	}
	return ok
}

// A group is up to Lanes words, and where their results go.
type group struct {
	*rm.Code
	msgs, words []byte
	corrected   []int
	failed      bool
}

func (g *group) msg(lane int) []byte  { return g.msgs[lane*g.MsgBytes:][:g.MsgBytes] }
func (g *group) word(lane int) []byte { return g.words[lane*g.WordBytes:][:g.WordBytes] }

// A method is one of the three ways to decode a group.
type method int

const (
	singly method = iota
	cleanFirst
	voting
)

func (g *group) decode() {
	single, vote := g.Costs(), voteCost(g.Code)
	wholeVote := transposeCost(g.Code, len(g.corrected)) + vote
	g.decodeBy(g.choose(single, wholeVote), single, wholeVote, vote)
}

// decodeBy takes the cost of voting from the start, and of voting once the words are in planes.
func (g *group) decodeBy(chosen method, single rm.Costs, wholeVote, vote float32) {
	if chosen == singly {
		if !mayGiveUp(len(g.corrected), single, wholeVote) {
			g.failed = !decodeEach(g.Code, g.msgs, g.words, g.corrected)
			return
		}
		pending := firstLanes(len(g.corrected))
		if g.decodeSingly(&pending, single, wholeVote) {
			return
		}
	}

	buffer := planePool.Get()
	d := NewDecoder(g.Code, buffer)
	toPlanes(d.rest, g.words, g.N(), d.carries)
	if chosen != cleanFirst || !g.readClean(&d, single, vote) {
		g.vote(&d)
	}
	planePool.Put(buffer)
}

func (g *group) choose(single rm.Costs, wholeVote float32) method {
	lanes, clean := float32(len(g.corrected)), cleanCost(g.Code, len(g.corrected))
	switch {
	case clean > lanes*single.Near && wholeVote > lanes*single.Far:
		return singly
	case wholeVote < min(1.2*clean, lanes*single.Near): // so the samples could save little
		return voting
	}

	lone, far := g.sample(8)
	if lone+far > 0 && max(lone, far) < 1 && len(g.corrected) >= 128 { // mixed damage needs a closer look
		lone, far = g.sample(32)
	}
	damaged := lanes * (lone*single.Lone + far*single.Far)
	undamaged := lanes * (1 - lone - far) * single.Near
	switch {
	case wholeVote < damaged+min(clean, undamaged):
		return voting
	case clean < undamaged:
		return cleanFirst
	}
	return singly
}

// sample tries so many words, and returns the fractions that have one error, and more. They
// are an odd step apart, so that neither a burst nor a pattern of powers of two can mislead it.
func (g *group) sample(samples int) (lone, far float32) {
	step := (len(g.corrected)/samples - 1) | 1
	for i := range samples {
		switch g.DecodeNear(g.msg(i*step), g.word(i*step)) {
		case 1:
			lone++
		case rm.Far:
			far++
		}
	}
	return lone / float32(samples), far / float32(samples)
}

// vote runs majority logic on every lane.
func (g *group) vote(d *Decoder) {
	for degree := g.R; degree > 0; degree-- {
		d.findDegree(degree)
	}
	if len(g.corrected) == Lanes {
		g.failed = !d.findConstant((*[Lanes]int)(g.corrected))
	} else {
		var padded [Lanes]int
		g.failed = !d.findConstant(&padded)
		copy(g.corrected, padded[:])
	}
	fromPlanes(g.msgs, d.coefficients, g.K, d.carries)
}

// readClean takes the messages of the clean words from the butterfly, and then decodes the others
// singly. It gives up, and returns false, if those would cost more than limit.
func (g *group) readClean(d *Decoder, single rm.Costs, limit float32) bool {
	copy(d.layer, d.rest)
	kernel.Butterfly(planesOf(d.layer, g.N()))
	damaged := aboveDegree(d.layer, g.R)
	if float32(damaged.Count())*single.Lone > limit {
		return false
	}
	for i, x := range g.Monomials {
		*At(d.coefficients, i) = *At(d.layer, x)
	}
	fromPlanes(g.msgs, d.coefficients, g.K, d.carries)
	clear(g.corrected)
	return g.decodeSingly(&damaged, single, limit)
}

// aboveDegree marks the lanes that have a coefficient of a degree above r.
func aboveDegree(coefficients []byte, r int) Plane {
	var a, b, c, d, e, f, g, h uint64 // in variables, which stay in registers
	for x := range len(coefficients) / Bytes {
		if bits.OnesCount(uint(x)) > r {
			p := At(coefficients, x)
			a, b, c, d, e, f, g, h = a|p[0], b|p[1], c|p[2], d|p[3], e|p[4], f|p[5], g|p[6], h|p[7]
		}
	}
	return Plane{a, b, c, d, e, f, g, h}
}

// mayGiveUp reports whether so many words could cost more than limit, and a first look at each would cost little.
func mayGiveUp(count int, single rm.Costs, limit float32) bool {
	return float32(count)*single.Far > limit && single.Far > 4*single.Near
}

// decodeSingly decodes the pending lanes one at a time. It may give up, and return false, when
// it has found so many words with several errors that they would cost more than limit.
func (g *group) decodeSingly(pending *Plane, single rm.Costs, limit float32) bool {
	if mayGiveUp(pending.Count(), single, limit) {
		for lane := range bitvec.Ones(pending.Bytes()) {
			g.corrected[lane] = g.DecodeNear(g.msg(lane), g.word(lane))
			if g.corrected[lane] != rm.Far {
				bitvec.Xor(pending.Bytes(), lane, 1)
			} else if limit -= single.Far; limit < 0 {
				return false
			}
		}
	}
	for lane := range bitvec.Ones(pending.Bytes()) {
		distance, err := g.Decode(g.msg(lane), g.word(lane))
		if err != nil {
			distance, g.failed = -1, true
		}
		g.corrected[lane] = distance
	}
	return true
}
