package shards

import (
	"crypto/subtle"
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/rmfast/internal/planes"
)

// This file mends lanes by decoding them as single words. A lane's syndrome, with zeros at the points
// of the data, is the received word plus a codeword. So it has the same errors, and decoding it
// needs no bit of a data shard. The tile's outputs hold the parity that was computed from the data.

// A decodedLane has two words, with a bit for each point.
type decodedLane struct {
	syndrome []byte
	errors   []byte // includes the wrong guesses in missing shards
	wrong    int    // the errors in the shards that are present
}

// decodeLane fails if the lane has too many errors.
func (s *Coder) decodeLane(t *tile, lane int) (d decodedLane, ok bool) {
	c, m := s.code, &s.mender
	size := c.WordBytes
	words := m.words.Take(4 * size)
	clear(words[:2*size])
	erased, msg := words[size:2*size], words[3*size:][:c.MsgBytes]
	d.syndrome, d.errors = words[:size], words[2*size:3*size]
	s.gatherSyndrome(d.syndrome, t, lane)

	var err error
	if len(m.guessed) == 0 {
		d.wrong, err = c.Decode(msg, d.syndrome)
	} else {
		for _, point := range m.guessed {
			bitvec.Xor(erased, point, 1)
		}
		d.wrong, err = c.DecodeErasures(msg, d.syndrome, erased)
	}
	if err != nil {
		m.lastWrong = c.D() / 2
		return d, false
	}
	m.lastWrong = d.wrong + len(m.guessed)
	c.Encode(d.errors, msg)
	subtle.XORBytes(d.errors, d.errors, d.syndrome)
	return d, true
}

func (s *Coder) gatherSyndrome(syndrome []byte, t *tile, lane int) {
	k, offset, bit := s.code.K, lane/8, lane&7
	received, points := &t.banks[inputs], s.layout.points[k:]
	computed, stride := t.banks[outputs].matrix[offset:], t.banks[outputs].stride
	if received.list == nil {
		parity, size := received.at(k, t.start+offset), received.stride
		for i, point := range points {
			bitvec.Xor(syndrome, point, (parity[i*size]^computed[i*stride])>>bit&1)
		}
		return
	}
	parity, at := received.list[k:], t.start+offset
	for i, point := range points {
		bitvec.Xor(syndrome, point, (parity[i][at]^computed[i*stride])>>bit&1)
	}
}

func (s *Coder) mendLane(job *mendJob, t *tile, lane int) {
	d, ok := s.decodeLane(t, lane)
	if !ok {
		s.mender.failed = true
		return
	}
	s.mender.corrected += d.wrong
	for point := range bitvec.Ones(d.errors) {
		s.flip(job, int(s.layout.shardAt[point]), t.start+lane/8, []byte{1 << (lane & 7)})
	}
}

// mendAlikeLanes mends many lanes at a time while that pays, and clears their marks. It serves the
// common case of a wholly corrupt shard, where every damaged lane has the same error.
func (s *Coder) mendAlikeLanes(job *mendJob, t *tile, damage []byte, lines uint64) {
	if bits.OnesCount64(lines) == 1 && planes.At(damage, bits.TrailingZeros64(lines)).Count() <= 2 {
		return // too few to be worth an estimate
	}
	c := s.code
	passCost := s.mendCosts().lane(1) + float32(c.N()-c.K+16)*(6+float32(t.width)/32)
	cost, density := s.costOfLines(damage, lines)
	// The first pass is a gamble, which is better the denser the damage is. Each later one is
	// taken to gain as much as the last.
	for gain := cost * min(max(density, 0.1), 0.5); min(gain, cost) > passCost; {
		first := bits.TrailingZeros64(damagedLines(damage))
		var lane int
		for lane = range bitvec.Ones(planes.At(damage, first).Bytes()) {
			break
		}
		d, ok := s.decodeLane(t, first*planes.Lanes+lane)
		if !ok {
			return
		}
		gain = cost * s.mendLike(job, t, damage, &d)
		cost, _ = s.costOfLines(damage, lines)
	}
}

// costOfLines estimates mendLine for the given lines, and returns the share of their lanes that are damaged.
func (s *Coder) costOfLines(damage []byte, lines uint64) (cost, density float32) {
	costs, damaged := s.mendCosts(), 0
	perLane := costs.lane(s.mender.lastWrong)
	for rest := lines; rest != 0; rest &= rest - 1 {
		inLine := planes.At(damage, bits.TrailingZeros64(rest)).Count()
		cost += min(float32(inLine)*perLane, costs.vote)
		damaged += inLine
	}
	return cost, float32(damaged) / float32(bits.OnesCount64(lines)*planes.Lanes)
}

// mendLike mends the lanes that have the same syndrome as d, and returns their share of the damaged
// ones. It adds that syndrome to every damaged lane, and sees which are then zero.
func (s *Coder) mendLike(job *mendJob, t *tile, damage []byte, d *decodedLane) (share float32) {
	unlike := s.mender.unlike.Take(len(damage))
	s.addSyndrome(t, d.syndrome, damage)
	s.findDamage(t, unlike, 0)
	clear(unlike[t.width:])
	alike := damage
	alikeCount, unlikeCount := 0, 0
	for line := range linesIn(t.width) {
		a, u := planes.At(alike, line), planes.At(unlike, line)
		for i := range u {
			u[i] &= a[i] // lanes that were mended earlier may differ again
			a[i] &^= u[i]
		}
		alikeCount += a.Count()
		unlikeCount += u.Count()
	}
	if unlikeCount > 0 {
		s.addSyndrome(t, d.syndrome, unlike) // which restores their own syndromes
	}

	s.mender.corrected += d.wrong * alikeCount
	for point := range bitvec.Ones(d.errors) {
		s.flip(job, int(s.layout.shardAt[point]), t.start, alike[:t.width])
	}
	copy(damage, unlike)
	return float32(alikeCount) / float32(alikeCount+unlikeCount)
}

// addSyndrome adds a syndrome to those of some lanes, by changing the computed parity.
func (s *Coder) addSyndrome(t *tile, syndrome, lanes []byte) {
	for point := range bitvec.Ones(syndrome) {
		row := t.row(outputs.row(int(s.layout.shardAt[point]) - s.code.K))
		subtle.XORBytes(row, row, lanes)
	}
}
