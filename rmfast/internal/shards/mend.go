package shards

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"unsafe"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/planes"
)

// Mending first takes a tile at its word: it fills the missing shards, encodes the data
// again and compares the parity. Only a line that differs goes to majority logic. A line
// of each shard is a plane already, so that needs no transposing.

// A mendJob is systematic shards to be mended, in place or into data.
type mendJob struct {
	received rows
	size     int
	missing  int

	intoData    bool
	data        []byte // a copy of the first bytes of the shards
	paddingOnes int    // in the data shards past those bytes, as mended so far
}

// A mender holds the working memory of mending, and its findings.
type mender struct {
	parity, planes scratch.Buffer[byte]

	guessed []int // the points of the missing shards

	changed   []byte // 1 for each shard that had a wrong bit
	corrected int    // bits
	failed    bool
}

func (s *Coder) mend(job *mendJob) *mender {
	c, m := s.code, &s.mender
	m.changed = append(m.changed[:0], s.missing...)
	clear(m.changed)
	m.corrected, m.failed = 0, false
	m.guessed = m.guessed[:0]
	for shard := 0; len(m.guessed) < job.missing; shard++ {
		if s.missing[shard] == 1 {
			m.guessed = append(m.guessed, s.layout.points[shard])
		}
	}
	s.recovery.prepare(c, s.layout, s.missing, c.N())

	step := c.TileBytes()
	var t tile
	t.banks[inputs] = job.received
	t.banks[temps] = c.parityTempRows(&s.temps, min(step, job.size))
	parity := newTempRows(&m.parity, c.N()-c.K, min(step, job.size))
	mendedTo := 0
	for range t.each(job.size, step, job.missing == 0) {
		t.banks[outputs] = job.received
		s.recovery.run(&t)
		t.banks[outputs] = parity
		for dirty := s.dirtyLines(&t); dirty != 0; dirty &= dirty - 1 {
			start := t.start + scratch.Line*bits.TrailingZeros64(dirty)
			end := min(start+scratch.Line, job.size)
			s.mendLine(job, max(start, mendedTo), end)
		}
		mendedTo = t.start + t.width
	}
	return m
}

// dirtyLines has a bit for each line of the tile, of which there are at most 64, in which some parity is wrong.
func (s *Coder) dirtyLines(t *tile) (dirty uint64) {
	c := s.code
	lines := (t.width + scratch.Line - 1) / scratch.Line
	all := ^uint64(0) >> (64 - lines)
	if s.isRiddled(t) {
		return all
	}
	c.findParity(t)
	for i := 0; i < c.N()-c.K && dirty != all; i++ {
		got, want := t.row(inputs.row(c.K+i)), t.row(outputs.row(i))
		if bytes.Equal(got, want) {
			continue
		}
		for clean := all &^ dirty; clean != 0; clean &= clean - 1 {
			start := scratch.Line * bits.TrailingZeros64(clean)
			end := min(start+scratch.Line, t.width)
			if !bytes.Equal(got[start:end], want[start:end]) {
				dirty |= clean & -clean
			}
		}
	}
	return dirty
}

// isRiddled reports whether every line fails one parity check in its first word. Then there is no need to encode.
func (s *Coder) isRiddled(t *tile) bool {
	if s.code.R == s.code.M {
		return false
	}
	flat := s.layout.shardAt[:2<<s.code.R]
	for offset := 0; offset < t.width; offset += scratch.Line {
		var sum uint64
		for _, shard := range flat {
			sum ^= bitvec.Load(t.row(inputs.row(int(shard)))[offset:])
		}
		if sum == 0 {
			return false
		}
	}
	return true
}

// mendLine decodes up to a line of every shard. The missing shards hold a guess. Either it
// or its complement is at least half right in each position, which is within the decoder's radius.
func (s *Coder) mendLine(job *mendJob, start, end int) {
	c := s.code
	d := planes.NewDecoder(c.Code, &s.mender.planes)
	var settled planes.Plane
	for _, complement := range []bool{false, true} {
		s.loadPlanes(d.Received(), &job.received, start, end)
		if complement {
			s.complementMissing(d.Received())
		}
		near := d.FindErrors(s.mender.guessed)
		for i := range near {
			near[i] &^= settled[i]
			settled[i] |= near[i]
		}
		s.mender.corrected += d.SumOfCounts(&near)
		s.applyErrors(job, start, end, &d, &near, complement)
		if settled == planes.Full {
			return
		}
		if job.missing == 0 {
			break
		}
	}
	s.mender.failed = true
}

func (s *Coder) loadPlanes(received []byte, shards *rows, start, end int) {
	if end-start < planes.Bytes {
		clear(received) // so that the idle lanes hold a codeword
		for shard, point := range s.layout.points {
			copy(received[point*planes.Bytes:], shards.at(shard, start)[:end-start])
		}
		return
	}
	lines := unsafe.Slice((*[planes.Bytes]byte)(received), len(s.layout.shardAt))
	if shards.list == nil { // as below, with the choice made once
		matrix, stride := shards.at(0, start), shards.stride
		for point, shard := range s.layout.shardAt {
			line := [planes.Bytes]byte(matrix[int(shard)*stride:])
			lines[point] = line
		}
		return
	}
	for point, shard := range s.layout.shardAt {
		line := *(*[planes.Bytes]byte)(unsafe.Pointer(shards.pointer(int(shard), start))) // through a variable, so that it is no call
		lines[point] = line
	}
}

func (s *Coder) complementMissing(received []byte) {
	for _, point := range s.mender.guessed {
		values := planes.At(received, point)
		for i := range values {
			values[i] = ^values[i]
		}
	}
}

// applyErrors flips the wrong bits in some lanes.
func (s *Coder) applyErrors(job *mendJob, start, end int, d *planes.Decoder, lanes *planes.Plane, complement bool) {
	constant := *d.Constant()
	if job.intoData {
		whole := end-start == planes.Bytes && *lanes == planes.Full
		for shard, point := range s.code.Monomials {
			at, rest := shard*job.size+start, planes.At(d.Received(), point)
			switch {
			case at+end-start > len(job.data):
				job.mendPadded(at, end-start, rest, &constant, lanes)
			case whole:
				flipEveryLane((*[planes.Bytes]byte)(job.data[at:]), rest, &constant)
			default:
				flip(job.data[at:at+end-start], rest, &constant, lanes)
			}
		}
		return
	}
	forMissing := constant
	if complement { // the errors are the complement's, and the shard holds the guess
		for i := range forMissing {
			forMissing[i] = ^constant[i]
		}
	}
	for shard, point := range s.layout.points {
		line, rest := job.received.at(shard, start)[:end-start], planes.At(d.Received(), point)
		if s.missing[shard] == 1 {
			flip(line, rest, &forMissing, lanes)
		} else if flip(line, rest, &constant, lanes) {
			s.mender.changed[shard] = 1
		}
	}
}

// flip changes up to a line, in those of the lanes where a and b differ. It reports whether there are any.
func flip(line []byte, a, b, lanes *planes.Plane) bool {
	if len(line) < planes.Bytes {
		var whole [planes.Bytes]byte
		copy(whole[:], line)
		flipped := flip(whole[:], a, b, lanes)
		copy(line, whole[:])
		return flipped
	}
	whole := (*[planes.Bytes]byte)(line)
	word := func(i int) uint64 {
		wrong := (a[i] ^ b[i]) & lanes[i]
		binary.NativeEndian.PutUint64(whole[8*i:], binary.NativeEndian.Uint64(whole[8*i:])^wrong)
		return wrong
	}
	return word(0)|word(1)|word(2)|word(3)|word(4)|word(5)|word(6)|word(7) != 0
}

// flipEveryLane is flip for the usual case, with no mask and no report.
func flipEveryLane(line *[planes.Bytes]byte, a, b *planes.Plane) {
	word := func(i int) {
		binary.NativeEndian.PutUint64(line[8*i:], binary.NativeEndian.Uint64(line[8*i:])^a[i]^b[i])
	}
	word(0)
	word(1)
	word(2)
	word(3)
	word(4)
	word(5)
	word(6)
	word(7)
}

// mendPadded is flip for a line that runs into the padding, which the copy of the data lacks.
func (job *mendJob) mendPadded(at, size int, a, b, lanes *planes.Plane) {
	var mended [planes.Bytes]byte
	received := job.received.matrix[at : at+size]
	copy(mended[:], received)
	flip(mended[:], a, b, lanes)
	kept := copy(job.data[min(at, len(job.data)):], mended[:])
	job.paddingOnes += countOnes(mended[kept:size]) - countOnes(received[kept:])
}

func countOnes(b []byte) (ones int) {
	for _, x := range b {
		ones += bits.OnesCount8(x)
	}
	return ones
}
