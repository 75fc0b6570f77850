package soft

import "math"

// A laneDecoder decodes a group of words at a time, each in one lane of every row. After each
// round of passes the settled words leave, and the rest are packed into fewer groups:
//
//	round 1   | a b c d | e f g h | i j k l |
//	round 2   | b e f k | l . . . |
//	round 3   | f . . . |                       too few for a group: see loneDecoder
type laneDecoder struct {
	*Decoder
	laneRows
	orders []rowOrders // by pass

	pending []pendingWord
	words   []byte // the best codeword of each pending word

	lone *loneDecoder // nil if there is only one pass
}

type pendingWord struct {
	index int // in the batch
	tally
}

const (
	minLaneM = 4 // a codeword must have enough bits to fill a 16-bit lane

	unscoredLane = math.MinInt16 // lower than any score, even after scoreBias is subtracted

	// chunkBytes is how many bytes of likelihoods go through all their rounds together. They
	// stay in L2 meanwhile.
	chunkBytes = 256 << 10
)

// laneDecoder returns the decoder for batches, which it makes on first use. It returns nil if
// the back end has no vectors, or if the code is too short. It needs 0 < r < m.
func (d *Decoder) laneDecoder() *laneDecoder {
	c, rowBytes := d.code, laneRowBytes(math.MaxInt)
	if rowBytes == 0 || c.M < minLaneM {
		return nil
	}
	if d.lanes == nil || d.lanes.rowBytes != rowBytes { // tests change the back end
		d.lanes = newLaneDecoder(d, rowBytes)
	}
	return d.lanes
}

func newLaneDecoder(soft *Decoder, rowBytes int) *laneDecoder {
	c := soft.code
	d := &laneDecoder{Decoder: soft, laneRows: newLaneRows(c, rowBytes)}
	chunk := len(d.starts)
	if d.passes() > 1 {
		chunk = min(max(chunkBytes>>c.M, 4*len(d.starts)), 2048)
		d.lone = newLoneDecoder(soft)
	}
	d.pending = make([]pendingWord, chunk)
	d.words = make([]byte, chunk*c.WordBytes)
	for pass := range d.passes() {
		d.orders = append(d.orders, newRowOrders(d.permutation(pass), c.M, rowBytes))
	}
	return d
}

func (d *laneDecoder) bestOf(pending int) []byte {
	return d.words[pending*d.code.WordBytes:][:d.code.WordBytes]
}

func (d *laneDecoder) decode(b *batch) {
	for first := 0; first < b.count; first += len(d.pending) {
		left := min(b.count-first, len(d.pending))
		for i := range left {
			d.pending[i] = pendingWord{first + i, tally{score: unscoredLane}}
		}
		for pass := 0; left > 0; pass = d.endOfRound(pass) {
			left = d.round(b, left, pass)
		}
	}
}

// round runs the round that starts at pass on the first count pending words. It returns how
// many are still pending.
func (d *laneDecoder) round(b *batch, count, pass int) (left int) {
	for first := 0; first < count; first += len(d.starts) {
		group := d.pending[first:min(first+len(d.starts), count)]
		switch {
		case len(group) <= d.fewWords(pass):
			for i, word := range group {
				d.finishAlone(b, word, d.bestOf(first+i), pass)
			}
		case d.laneBytes == 2:
			left = runGroup[int16](d, b, group, first, left, pass)
		default:
			left = runGroup[int32](d, b, group, first, left, pass)
		}
	}
	return left
}

// fewWords returns the largest number of words that are faster to decode one by one than as a
// group, which takes the same time however few words it has. The numbers are fitted to a Zen 5.
func (d *laneDecoder) fewWords(pass int) int {
	if d.lone == nil {
		return d.fewWordsOfOnePass()
	}
	few := min((d.passes()-pass)/2, 3) // a word alone takes about two passes' time
	if c := d.code; c.M > maxTabledM {
		// Permuting a long word takes longer than its passes, most of all for order 2.
		few = min(few, d.rowBytes/32+min(c.R-2, 1))
	}
	return max(few, 1)
}

// fewWordsOfOnePass grows with the code's length and the rows' width, because a group's rows
// fall out of the cache long before one word does.
func (d *laneDecoder) fewWordsOfOnePass() int {
	c, lanes := d.code, len(d.starts)
	hasLongLeaves := c.R == 1 || c.R >= c.M-2 // so a word alone fills its vectors too
	if hasLongLeaves && c.M >= 14 && d.rowBytes == 64 {
		return lanes
	}
	forWidestRows := c.M - 4
	if c.R == 1 {
		forWidestRows = c.M - 1
	}
	return min(max(forWidestRows*d.rowBytes/64, 2), lanes-1)
}

func (d *laneDecoder) finishAlone(b *batch, word pendingWord, best []byte, pass int) {
	if d.lone == nil {
		d.decodeOne(b, word.index)
		return
	}
	d.lone.finish(best, b.llr(word.index), word.tally, pass)
	b.settle(word.index, best)
}

// runGroup runs one round on a group, which starts at d.pending[first]. It writes the messages
// of the words that are then settled. Earlier groups have left their unsettled words in
// d.pending[:left]. It appends its own to those, and returns the new count.
func runGroup[L lane](d *laneDecoder, b *batch, group []pendingWord, first, left, pass int) int {
	clear(d.starts[len(group):]) // an idle lane decodes the first word
	for i := range group {
		d.starts[i] = group[i].index << (b.M & 63)
	}
	d.load(b.llrs)
	if b.costs != nil {
		d.runSteps(d.sumMagnitudes, &d.orders[0])
	}
	if b.R == 1 {
		d.run(&d.orders[0])
		size := b.MsgBytes
		msgs := b.msgs[group[0].index*size:] // with only one round, a group's words are neighbours
		for i, message := range lanesOf[L](&d.laneRows, messageRow)[:len(group)] {
			for j := range size {
				msgs[i*size+j] = byte(message)
				message >>= 8
			}
		}
		writeCosts[L](d, b, group, scoreRow)
		return left
	}

	scores, agreements := lanesOf[L](&d.laneRows, bestScoreRow), lanesOf[L](&d.laneRows, agreementsRow)
	words := d.words[first*b.WordBytes:][:len(group)*b.WordBytes]
	for i := range group {
		scores[i] = L(group[i].score)
		agreements[i] = L(group[i].agreements)
	}
	if pass > 0 {
		setWords[L](&d.laneRows, d.best, words)
	}
	for end := d.endOfRound(pass); pass < end; pass++ {
		d.run(&d.orders[pass])
	}
	getWords[L](&d.laneRows, words, d.best, 0)
	writeCosts[L](d, b, group, bestScoreRow) // a later round overwrites those of unsettled words

	enough := d.agreementsToStop(pass)
	for i := range group {
		index, best := group[i].index, words[:b.WordBytes]
		words = words[len(best):]
		if int(agreements[i]) >= enough {
			b.Decode(b.msg(index), best)
			continue
		}
		d.pending[left] = pendingWord{index, tally{int(scores[i]), int(agreements[i])}}
		copy(d.bestOf(left), best)
		left++
	}
	return left
}

// writeCosts converts a row of scores to costs, if those are wanted. scoreBias cancels out.
func writeCosts[L lane](d *laneDecoder, b *batch, group []pendingWord, row int) {
	costs := b.costs
	if costs == nil {
		return
	}
	scores := lanesOf[L](&d.laneRows, row)[:len(group)]
	magnitudes := lanesOf[L](&d.laneRows, magnitudesRow)[:len(group)]
	for i := range group {
		costs[group[i].index] = costOfScore(int(scores[i]), int(magnitudes[i]))
	}
}
