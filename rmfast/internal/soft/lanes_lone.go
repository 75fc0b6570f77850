package soft

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/scratch"
)

// A single word would leave all lanes but one idle. So each lane gets a copy of the word under
// a different permutation, and one run of the program makes all those passes. The results are
// then counted in order, up to the pass at which the word is settled, so the outcome is the
// same as in a group.

const (
	// lonePasses is how many passes are made at once. Few words need more, and each copy takes
	// time to make.
	lonePasses = 8
	// loneRowBytes is enough for lonePasses lanes of either width. A wider row would only be
	// slower.
	loneRowBytes = 4 * lonePasses

	maxTabledM = 8                // the largest m for which a point fits in a byte
	gatherStep = 4 * scratch.Line // the most bytes that gatherBytes takes at a time
)

// A loneDecoder finishes the words that are too few to be worth a group.
type loneDecoder struct {
	*Decoder
	laneRows
	identity rowOrders

	copies []int8 // the word under each permutation
	points []byte // by pass, the image of each point; nil for a long code

	hard     []uint64 // the signs as received
	permuted []uint64 // a result, in its lane's order
	restored []uint64 // the same result, in the word's original order
}

func newLoneDecoder(soft *Decoder) *loneDecoder {
	c, rowBytes := soft.code, laneRowBytes(loneRowBytes)
	d := &loneDecoder{
		Decoder:  soft,
		laneRows: newLaneRows(c, rowBytes),
		identity: newRowOrders(soft.permutation(0), c.M, rowBytes),
		copies:   make([]int8, lonePasses*c.N()+gatherStep),
		hard:     make([]uint64, c.Words),
		permuted: make([]uint64, c.Words),
		restored: make([]uint64, c.Words),
	}
	if c.M > maxTabledM {
		return d
	}
	d.points = make([]byte, d.passes()*c.N()+gatherStep)
	for pass := range d.passes() {
		f := d.permutation(pass)
		for p := range c.N() {
			d.points[pass<<c.M+p] = byte(f.at(p))
		}
	}
	return d
}

// finish makes passes, starting at pass, until the word is settled. It keeps the best codeword
// in best.
func (d *loneDecoder) finish(best []byte, llr []int8, t tally, pass int) {
	hardDecisions(bitvec.AsBytes(d.hard)[:d.wordBytes], llr)
	for {
		count := min(d.passes()-pass, len(d.starts), lonePasses)
		d.loadCopies(llr, pass, count)
		d.run(&d.identity)
		end := d.endOfRound(pass)
		for lane := range count {
			if score := d.score(lane); score >= t.score {
				t.count(best, d.codeword(lane, pass), score)
			}
			pass++
			if pass < end {
				continue
			}
			if t.agreements >= d.agreementsToStop(pass) {
				return
			}
			end = d.endOfRound(pass)
		}
	}
}

// loadCopies fills count lanes with llr, under the permutations of the passes from first on.
func (d *loneDecoder) loadCopies(llr []int8, first, count int) {
	n := len(llr)
	clear(d.starts)
	for lane := range count {
		d.starts[lane] = lane * n
	}
	if d.points != nil {
		size := count * n
		size += -size & (gatherStep - 1)
		gatherBytes(d.copies[:size], d.points[first*n:][:size], llr)
	} else {
		for lane := range count {
			f, permuted := d.permutation(first+lane), d.copies[lane*n:][:n]
			var point uint32
			for p := range permuted {
				permuted[p] = llr[point]
				point = f.next(p, point)
			}
		}
	}
	d.load(d.copies)
}

func (d *loneDecoder) score(lane int) int {
	if d.laneBytes == 2 {
		return int(lanesOf[int16](&d.laneRows, scoreRow)[lane])
	}
	return int(lanesOf[int32](&d.laneRows, scoreRow)[lane])
}

// codeword returns a lane's result, with its permutation undone. A codeword disagrees with few
// of the received signs, so it starts from those signs and flips only the bits that differ.
func (d *loneDecoder) codeword(lane, pass int) []byte {
	permuted := bitvec.AsBytes(d.permuted)[:d.wordBytes]
	if d.laneBytes == 2 {
		getWords[int16](&d.laneRows, permuted, d.found, lane)
	} else {
		getWords[int32](&d.laneRows, permuted, d.found, lane)
	}
	if pass == 0 {
		return permuted
	}

	var points []byte
	var f linearMap
	if d.points != nil {
		points = d.points[pass*d.n:][:d.n]
	} else {
		f = d.permutation(pass)
	}
	received, restored := BytesOf(d.copies[lane*d.n:][:d.n]), d.restored
	copy(restored, d.hard)
	for i, found := range d.permuted {
		overruled := found ^ signsOfUpTo64(received[64*i:])
		for ; overruled != 0; overruled &= overruled - 1 {
			point := 64*i + bits.TrailingZeros64(overruled)
			if points != nil {
				point = int(points[point])
			} else {
				point = f.at(point)
			}
			restored[point>>6] ^= 1 << (point & 63)
		}
	}
	return bitvec.AsBytes(restored)[:d.wordBytes]
}
