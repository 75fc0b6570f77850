package shards

import (
	"encoding/binary"
	"math/bits"
	"unsafe"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/planes"
)

// This file mends a line that has many damaged lanes, by majority logic on all of them at once.
// A line of each shard is a plane already, so that needs no transposing.

// votesAtOnce reports whether voting on every line is quicker than finding the damage first. For
// the lowest rates it can be so without any damage. Otherwise a parity check on the first 64 lanes
// of each line must show enough.
func (s *Coder) votesAtOnce(t *tile) bool {
	c := s.code
	if c.D() < 4 {
		return false
	}
	costs, lines := s.mendCosts(), linesIn(t.width)
	extra := float32(lines)*costs.vote - float32(c.N()*(10+lines)) // less the cost of encoding and comparing
	if extra < 0 {
		return true
	}
	size := 2 << c.R
	flat, parallel := s.layout.shardAt[:size], s.layout.shardAt[size:2*size]
	failed := 0
	for offset := 0; offset < t.width; offset += scratch.Line {
		inLine := t.failedLanes(flat, offset)
		if inLine == 0 {
			return false
		}
		failed += inLine
	}
	if failed < 2 || extra > float32(failed*min(t.width, scratch.Line)/8)*costs.lane(2) {
		return false
	}
	// One corrupt shard fails about half of the lanes, but only in one of two disjoint flats. It has a quicker remedy.
	return failed < 16*lines || t.failedLanes(parallel, 0) > 0
}

// failedLanes counts the lanes in 8 bytes of the tile in which the shards of a flat do not sum to zero.
func (t *tile) failedLanes(flat []int32, offset int) int {
	offset = max(min(offset, t.width-8), 0)
	var sum uint64
	for _, shard := range flat {
		sum ^= bitvec.Load(t.banks[inputs].at(int(shard), t.start+offset))
	}
	return bits.OnesCount64(sum << (64 - 8*min(t.width, 8)))
}

// voteOnLine mends the lanes that damage marks in the line at an offset, and clears their marks.
func (s *Coder) voteOnLine(job *mendJob, t *tile, damage []byte, offset int) {
	offset = max(min(offset, t.width-scratch.Line), 0) // a whole line is quicker to move than part of one
	start, end := t.start+offset, t.start+min(offset+scratch.Line, t.width)
	var pending planes.Plane
	copy(pending.Bytes(), damage[offset:t.width])
	clear(damage[offset:][:scratch.Line])

	// The missing shards hold a guess. Either it or its complement is at least half right in
	// each lane, which is within the decoder's radius.
	d := planes.NewDecoder(s.code.Code, &s.mender.planes)
	for _, complement := range []bool{false, true} {
		s.loadPlanes(d.Received(), &job.received, start, end)
		if complement {
			s.complementMissing(d.Received())
		}
		near := d.FindErrors(s.mender.guessed)
		if complement { // back again, so that the errors are those of the guess that the shards hold
			s.complementMissing(d.Received())
		}
		for i := range near {
			near[i] &= pending[i]
			pending[i] &^= near[i]
		}
		if wrong := d.SumOfCounts(&near); wrong > 0 { // if not, the guesses are right too
			s.mender.corrected += wrong
			s.applyVotes(job, start, end, &d, &near)
		}
		if pending == (planes.Plane{}) {
			return
		}
		if len(job.missing) == 0 {
			break
		}
	}
	s.mender.failed = true
}

// loadPlanes copies up to a line of each shard. The lanes past the end may get anything.
func (s *Coder) loadPlanes(received []byte, shards *rows, start, end int) {
	lines := unsafe.Slice((*[planes.Bytes]byte)(received), len(s.layout.shardAt))
	switch {
	case shards.list == nil:
		matrix, stride := shards.at(0, start), shards.stride
		for point, shard := range s.layout.shardAt {
			if row := matrix[int(shard)*stride:]; len(row) >= planes.Bytes {
				line := [planes.Bytes]byte(row) // through a variable, so that it is no call
				lines[point] = line
			} else {
				copy(lines[point][:], row)
			}
		}
	case end-start < planes.Bytes:
		for point, shard := range s.layout.shardAt {
			copy(lines[point][:], shards.list[shard][start:])
		}
	default:
		for point, shard := range s.layout.shardAt {
			line := [planes.Bytes]byte(shards.list[shard][start:])
			lines[point] = line
		}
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

// applyVotes flips the wrong bits in some lanes.
func (s *Coder) applyVotes(job *mendJob, start, end int, d *planes.Decoder, lanes *planes.Plane) {
	constant := *d.Constant()
	if !job.intoData {
		for shard, point := range s.layout.points {
			if flip(job.received.at(shard, start)[:end-start], planes.At(d.Received(), point), &constant, lanes) {
				s.mender.changed[shard] = 1
			}
		}
		return
	}
	everyLane := *lanes == planes.Full
	for shard, point := range s.code.Monomials {
		at, rest := shard*job.size+start, planes.At(d.Received(), point)
		switch {
		case at+planes.Bytes > len(job.data):
			var wrong [planes.Bytes]byte
			flip(wrong[:], rest, &constant, lanes)
			job.flipData(at, wrong[:end-start])
		case everyLane:
			flipEveryLane((*[planes.Bytes]byte)(job.data[at:]), rest, &constant)
		default: // a short line runs into the next shard, where lanes has no ones
			flip(job.data[at:][:planes.Bytes], rest, &constant, lanes)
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
