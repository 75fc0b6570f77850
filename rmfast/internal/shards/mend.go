package shards

import (
	"bytes"
	"crypto/subtle"
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/planes"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// Mending fills the missing shards of a tile as if the others were right, and encodes the data
// again. In each lane, the difference between that parity and the received one is the syndrome.
// It depends only on the lane's errors, and is zero if there are none. The rest of the work follows
// the damage, and takes the quickest of three ways:
//
//	damage                             remedy                                    in
//	a few lanes of a line              decode each as a single word              mend_lanes.go
//	many lanes with the same errors    decode one, and copy its correction       mend_lanes.go
//	many lanes of a line               vote on the whole line                    mend_votes.go

// A mendJob is systematic shards to be mended, in place or into data.
type mendJob struct {
	received rows
	size     int
	missing  []int

	intoData    bool
	data        []byte // a copy of the first bytes of the shards
	paddingOnes int    // in the data shards past those bytes, as mended so far
}

// A mender holds the working memory of mending, and its findings.
type mender struct {
	parity, damage, unlike, words, planes scratch.Buffer[byte]

	guessed   []int // the points of the missing shards
	costs     mendCosts
	lastWrong int // the errors in the last lane that was decoded singly, as a forecast for the next

	changed   []byte // 1 for each shard that had a wrong bit
	corrected int    // bits
	failed    bool
}

func (s *Coder) mend(job *mendJob) *mender {
	c, m := s.code, &s.mender
	clear(m.changed)
	m.corrected, m.failed, m.lastWrong = 0, false, 1
	if c.K == c.N() {
		return m // without parity, every word is a codeword
	}
	m.guessed = m.guessed[:0]
	for _, shard := range job.missing {
		m.guessed = append(m.guessed, s.layout.points[shard])
	}
	if len(job.missing) > 0 {
		s.recovery.prepare(c, s.layout, &loss{missing: job.missing, wanted: job.missing})
	}

	var t tile
	t.banks[inputs] = job.received
	for range t.each(job.size, c.TileBytes()) {
		if len(job.missing) > 0 {
			t.banks[outputs].list = job.received.list
			s.recovery.run(&t)
		}
		s.mendTile(job, &t)
	}
	for _, shard := range job.missing {
		m.changed[shard] = 0 // a wrong guess is not corruption
	}
	return m
}

func (s *Coder) mendTile(job *mendJob, t *tile) {
	c, m := s.code, &s.mender
	damage := m.damage.Take(linesIn(t.width) * scratch.Line) // marks the lanes that are still to be mended
	if s.votesAtOnce(t) {
		for line := range linesIn(t.width) {
			*planes.At(damage, line) = planes.Full
		}
		for offset := 0; offset < t.width; offset += scratch.Line {
			s.voteOnLine(job, t, damage, offset)
		}
		return
	}

	t.banks[outputs].list = nil
	t.banks[outputs].takeTemps(&m.parity, c.N()-c.K, t.width)
	c.findParity(t, &s.temps)
	canCorrect := len(job.missing)+2 < c.D()
	right := 0 // the first so many parity shards are known to be right
	if !canCorrect || s.comparesInPairs(job) {
		if right = s.countRightParity(t); right == c.N()-c.K {
			return
		}
	}
	if !canCorrect {
		m.failed = true
		return
	}
	if !s.findDamage(t, damage, right) {
		return
	}
	lines := damagedLines(damage)
	s.mendAlikeLanes(job, t, damage, lines)
	for ; lines != 0; lines &= lines - 1 {
		s.mendLine(job, t, damage, bits.TrailingZeros64(lines))
	}
}

// comparesInPairs reports whether a tile is first checked with countRightParity. Long shards tend to start
// in the same set of L1, so that is quicker than findDamage, which reads eight at once. But a tile with
// damage then has a few shards compared twice, which must be a small part of the job.
func (s *Coder) comparesInPairs(job *mendJob) bool {
	if runVectorBytes() == 0 {
		return true // bytes.Equal has vectors even here
	}
	return job.size > maxTileBytes || job.size >= maxTileBytes/2 && s.code.N()-s.code.K > maxRuns/2
}

// countRightParity counts the parity shards before the first that differs from the computed one.
func (s *Coder) countRightParity(t *tile) (right int) {
	k := s.code.K
	for right < s.code.N()-k && bytes.Equal(t.row(inputs.row(k+right)), t.row(outputs.row(right))) {
		right++
	}
	return right
}

// findDamage marks the lanes whose syndrome is not zero, and reports whether there are any.
// The first few parity shards may be known to be right.
func (s *Coder) findDamage(t *tile, damage []byte, right int) bool {
	t.banks[temps].matrix = damage
	s.code.compareParity(t, right)
	if bytes.Equal(damage[:t.width], zeros[:t.width]) {
		return false
	}
	clear(damage[t.width:])
	return true
}

func linesIn(width int) int { return rounding.CeilDiv(width, scratch.Line) }

// damagedLines has a bit for each line that has a mark. A tile has at most 64 lines.
func damagedLines(damage []byte) (lines uint64) {
	for line := uint64(1); len(damage) >= scratch.Line; line, damage = line<<1, damage[scratch.Line:] {
		if p := planes.At(damage, 0); p[0]|p[1]|p[2]|p[3]|p[4]|p[5]|p[6]|p[7] != 0 {
			lines |= line
		}
	}
	return lines
}

// mendLine decodes the damaged lanes of a line singly, unless voting on those that are left is quicker.
func (s *Coder) mendLine(job *mendJob, t *tile, damage []byte, line int) {
	m, costs := &s.mender, s.mendCosts()
	marks := planes.At(damage, line)
	left := marks.Count()
	for lane := range bitvec.Ones(marks.Bytes()) {
		if left > 1 && float32(left)*costs.lane(m.lastWrong) > costs.vote {
			s.voteOnLine(job, t, damage, line*scratch.Line)
			return
		}
		s.mendLane(job, t, line*planes.Lanes+lane)
		bitvec.Xor(marks.Bytes(), lane, 1)
		if left--; left == 0 {
			return
		}
	}
}

// mendCosts are rough times, in the unit of rm.Costs. They choose a way to mend, and never affect a result.
type mendCosts struct {
	single rm.Costs
	gather float32 // to collect the syndrome of one lane
	vote   float32 // to mend a line by voting
}

// mendCosts makes the estimates when they are first needed.
func (s *Coder) mendCosts() *mendCosts {
	c, costs := s.code, &s.mender.costs
	if costs.vote == 0 {
		costs.single = c.Costs()
		costs.gather = 55 + 2*float32(c.N()-c.K) + float32(c.Words)
		costs.vote = 60 + 0.75*planes.FindErrorsCost(c.Code) + 2*float32(c.N())
	}
	return costs
}

// lane is the cost of mending one lane that has so many errors.
func (costs *mendCosts) lane(wrong int) float32 {
	decode := costs.single.Near
	if wrong > 1 {
		decode = costs.single.Far * float32(bits.Len(uint(wrong))-1)
	}
	return costs.gather + decode + costs.single.Encode + 8*float32(wrong)
}

// flip changes the bits that wrong marks in one shard, from an offset on.
func (s *Coder) flip(job *mendJob, shard, offset int, wrong []byte) {
	switch {
	case !job.intoData:
		row := job.received.at(shard, offset)
		subtle.XORBytes(row, row, wrong)
		s.mender.changed[shard] = 1
	case shard < s.code.K:
		job.flipData(shard*job.size+offset, wrong)
	}
}

// flipData changes bits of the data. The copy lacks the padding, so there it only counts the ones.
func (job *mendJob) flipData(at int, wrong []byte) {
	data := job.data[min(at, len(job.data)):]
	kept := subtle.XORBytes(data, data, wrong)
	for i := kept; i < len(wrong); i++ {
		received := job.received.matrix[at+i]
		job.paddingOnes += bits.OnesCount8(received^wrong[i]) - bits.OnesCount8(received)
	}
}
