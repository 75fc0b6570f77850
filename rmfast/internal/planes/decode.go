package planes

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/kernel"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// The work on a group follows its damage. Each step is taken only if it is quicker than single calls:
//
//	1. If a few sampled words all have several errors, vote on the whole group.
//	2. Read the clean words with one butterfly, which also marks the damaged ones.
//	3. Decode the damaged words singly, unless they are so many that voting on the group is quicker.

// Decode decodes words that lie back to back. corrected gets the number of errors in each, or -1.
func Decode(c *rm.Code, msgs, words []byte, corrected []int) (err error) {
	for len(corrected) > 0 {
		lanes := min(len(corrected), Lanes)
		g := group{Code: c, msgs: msgs[:lanes*c.MsgBytes], words: words[:lanes*c.WordBytes], corrected: corrected[:lanes]}
		g.decode()
		if g.failed {
			err = rm.ErrUncorrectable
		}
		msgs, words, corrected = msgs[len(g.msgs):], words[len(g.words):], corrected[lanes:]
	}
	return err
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

func (g *group) decode() {
	if len(g.corrected) < minLanes {
		g.decodeAllSingly()
		return
	}
	single, lanes := g.Costs(), float32(len(g.corrected))
	clean, vote := cleanCost(g.Code), voteCost(g.Code)
	wholeVote := encodeCost(g.Code) + vote
	votesAtOnce := wholeVote < lanes*single.Far && (wholeVote < clean || g.samplesAreFar())
	readsClean := !votesAtOnce && clean < lanes*single.Near
	if !votesAtOnce && !readsClean {
		pending := firstLanes(len(g.corrected))
		if g.decodeSingly(&pending, single, wholeVote) {
			return
		}
	}

	buffer := planePool.Get()
	d := NewDecoder(g.Code, buffer)
	toPlanes(d.rest, g.words, g.N(), d.carries)
	if !readsClean || !g.readClean(&d, single, vote) {
		g.vote(&d)
	}
	planePool.Put(buffer)
}

// samplesAreFar tries four words. They are spread out, and in different places
// modulo four, so that neither a burst nor a regular pattern can mislead it.
func (g *group) samplesAreFar() bool {
	if g.D() <= 2*rm.Far {
		return false // single calls never vote on such a code
	}
	step := len(g.corrected)/4&^3 + 1
	for lane := 0; lane < 4*step; lane += step {
		if g.DecodeNear(g.msg(lane), g.word(lane)) != rm.Far {
			return false
		}
	}
	return true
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
	if float32(damaged.Count())*single.Near > limit {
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

// decodeSingly decodes the pending lanes one at a time. It gives up, and returns false,
// as soon as it has found so many words with several errors that they would cost more than limit.
func (g *group) decodeSingly(pending *Plane, single rm.Costs, limit float32) bool {
	maxFar := int(limit / single.Far)
	if pending.Count() > maxFar && single.Far > 3*single.Near { // so a first look at each word costs little
		far := 0
		for lane := range bitvec.Ones(pending.Bytes()) {
			g.corrected[lane] = g.DecodeNear(g.msg(lane), g.word(lane))
			if g.corrected[lane] != rm.Far {
				bitvec.Xor(pending.Bytes(), lane, 1)
			} else if far++; far > maxFar {
				return false
			}
		}
	}
	for lane := range bitvec.Ones(pending.Bytes()) {
		g.decodeOne(lane)
	}
	return true
}

func (g *group) decodeAllSingly() {
	for lane := range g.corrected {
		g.decodeOne(lane)
	}
}

func (g *group) decodeOne(lane int) {
	distance, err := g.Decode(g.msg(lane), g.word(lane))
	if err != nil {
		distance, g.failed = -1, true
	}
	g.corrected[lane] = distance
}
