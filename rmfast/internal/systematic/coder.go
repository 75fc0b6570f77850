package systematic

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A Coder is one code, shortened to one length. Nothing changes it after New, so it is safe for concurrent use.
type Coder struct {
	DataBytes, ParityBytes int

	code       *rm.Code
	bits       int
	parityBits int

	// whole is RM(m, m). It lists all the points in the order of their places, and
	// so it moves bits between a word and the record with its parity.
	whole     rm.Code
	placeOf   []uint16 // by point
	lowDegree []uint64 // a word that marks the monomials of degree at most r

	checks *checks // nil if the whole codeword is quicker
}

// New needs 1 <= bits <= K.
func New(code *rm.Code, bits int) Coder {
	s := Coder{code: code, bits: bits, parityBits: code.N() - code.K, whole: rm.New(code.M, code.M)}
	s.DataBytes, s.ParityBytes = bitvec.Bytes(bits), bitvec.Bytes(s.parityBits)
	s.placeOf = make([]uint16, code.N())
	for place, point := range s.whole.Monomials {
		s.placeOf[point] = uint16(place)
	}
	s.lowDegree = make([]uint64, code.Words)
	for _, x := range code.Monomials {
		bitvec.Xor(bitvec.AsBytes(s.lowDegree), x, 1)
	}
	if s.parityBits <= maxChecks && checksCost(s.parityBits, s.DataBytes) < s.codewordCost() {
		s.checks = newChecks(code, s.whole.Monomials, bits)
	}
	return s
}

// Encode writes the parity of data.
func (s *Coder) Encode(parity, data []byte) {
	switch {
	case s.checks == nil:
		s.encodeCodeword(parity, data)
	case len(parity) == 1: // which spares Store's loop
		parity[0] = byte(s.checks.parityOf(data))
	default:
		bitvec.Store(parity, s.checks.parityOf(data))
	}
}

// Correct corrects both in place, and returns the number of bits that it changed. If it fails, it changes nothing.
func (s *Coder) Correct(parity, data []byte) (corrected int, err error) {
	if s.checks == nil {
		return s.correctCodeword(parity, data)
	}
	syndrome := s.checks.parityOf(data) ^ bitvec.Load(parity)&s.checks.used
	if syndrome == 0 {
		return 0, nil
	}
	distance := s.code.D()
	if distance >= 4 && bits.OnesCount64(syndrome)%2 == 1 { // a codeword has an even number of ones
		place := int(s.placeOf[s.checks.locate(syndrome)])
		// With D = 4, every odd syndrome is that of one error.
		if s.isStored(place) && (distance == 4 || s.syndromeOf(place) == syndrome) {
			s.flip(parity, data, place)
			return 1, nil
		}
	}
	if distance <= 4 {
		return 0, rm.ErrUncorrectable
	}
	return s.correctCodeword(parity, data)
}

// isStored reports whether a place is in the record or the parity, and was not removed by shortening.
func (s *Coder) isStored(place int) bool { return place < s.bits || place >= s.code.K }

// syndromeOf returns the syndrome of one error, at a place that is stored.
func (s *Coder) syndromeOf(place int) uint64 {
	if place >= s.code.K {
		return 1 << ((place - s.code.K) & 63)
	}
	return s.checks.column(place)
}

func (s *Coder) flip(parity, data []byte, place int) {
	if place >= s.code.K {
		bitvec.Xor(parity, place-s.code.K, 1)
	} else {
		bitvec.Xor(data, place, 1)
	}
}
