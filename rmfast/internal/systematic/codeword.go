package systematic

import (
	"crypto/subtle"
	"encoding/binary"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A workArea has three words. Each is followed by a spare uint64, for bits that are shifted past its end.
type workArea struct{ inOrder, word, other []uint64 }

// stackWords holds the work area of a code of up to 512 bits.
const stackWords = 3 * (8 + 1)

var workPool scratch.Pool[scratch.Buffer[uint64]]

func (s *Coder) split(memory []uint64) workArea {
	size := s.code.Words + 1
	return workArea{memory[:size], memory[size : 2*size], memory[2*size : 3*size]}
}

// codewordCost estimates encodeCodeword, in the unit of rm.Costs.
func (s *Coder) codewordCost() float32 { return 30 + s.code.Costs().Encode + s.whole.Costs().Near }

func (s *Coder) encodeCodeword(parity, data []byte) {
	if size := 3 * (s.code.Words + 1); size <= stackWords {
		var memory [stackWords]uint64
		s.encodeIn(s.split(memory[:]), parity, data)
	} else {
		buffer := workPool.Get()
		s.encodeIn(s.split(buffer.Take(size)), parity, data)
		workPool.Put(buffer)
	}
}

func (s *Coder) correctCodeword(parity, data []byte) (corrected int, err error) {
	size := 3 * (s.code.Words + 1)
	if size <= stackWords {
		var memory [stackWords]uint64
		return s.correctIn(s.split(memory[:]), parity, data)
	}
	buffer := workPool.Get()
	defer workPool.Put(buffer)
	return s.correctIn(s.split(buffer.Take(size)), parity, data)
}

// loadRecord returns the values of all the places, with zeros after the record, and the spare uint64.
func (s *Coder) loadRecord(work workArea, data []byte) []byte {
	inOrder := bitvec.AsBytes(work.inOrder)
	clear(inOrder[copy(inOrder, data):])
	bitvec.ClearSpare(inOrder, s.bits)
	return inOrder
}

// encodeIn relies on the butterfly being its own inverse. A coefficient depends only on the points
// whose ones are among its variables, so the record alone gives all those of degree up to r.
func (s *Coder) encodeIn(work workArea, parity, data []byte) {
	c := s.code
	inOrder, word := s.loadRecord(work, data), bitvec.AsBytes(work.word)[:c.WordBytes]
	c.Encode(word, inOrder[:c.MsgBytes]) // puts the record at its points, and finds the coefficients
	for i, mask := range s.lowDegree {
		work.word[i] &= mask
	}
	s.whole.Decode(inOrder[:c.WordBytes], word) // finds the values, and lists them by place

	from, shift := inOrder[c.K/8:], uint(c.K%8)
	for i := 0; i < len(parity); i += 8 {
		bitvec.Store(parity[i:], binary.LittleEndian.Uint64(from[i:])>>shift|uint64(from[i+8])<<1<<(63-shift))
	}
	bitvec.ClearSpare(parity, s.parityBits)
}

func (s *Coder) correctIn(work workArea, parity, data []byte) (corrected int, err error) {
	c := s.code
	inOrder, word := s.loadRecord(work, data), bitvec.AsBytes(work.word)[:c.WordBytes]
	to, shift := inOrder[c.K/8:], uint(c.K%8)
	carry := uint64(to[0])
	for i := 0; i <= len(parity); i += 8 {
		x := bitvec.Load(parity[i:])
		bitvec.Store(to[i:], carry|x<<shift)
		carry = x >> 1 >> (63 - shift)
	}
	s.whole.Encode(word, inOrder[:c.WordBytes]) // puts the values at their points, and runs the butterfly
	rm.Butterfly(word, work.other[:c.Words])    // which this undoes

	msg := inOrder[:c.MsgBytes]
	if corrected, err = c.Decode(msg, word); corrected == 0 {
		return 0, err
	}
	wrong := bitvec.AsBytes(work.other)[:c.WordBytes]
	c.Encode(wrong, msg)
	subtle.XORBytes(wrong, wrong, word)
	bitvec.ClearSpare(wrong, c.N())

	for point := range bitvec.Ones(wrong) {
		if !s.isStored(int(s.placeOf[point])) {
			return 0, rm.ErrUncorrectable // those bits are known to be zero, so this is not the codeword that was stored
		}
	}
	for point := range bitvec.Ones(wrong) {
		s.flip(parity, data, int(s.placeOf[point]))
	}
	return corrected, nil
}
