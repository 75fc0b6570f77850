package naive

import "crypto/rand"

// A Scheme is the PIR scheme with a schedule that is already compiled. A symbol is a row of lanes.
type Scheme struct {
	Storage, Mask, Answer *Code

	Schedule [][][]byte // by round, stripe and point
	Above    [][]byte   // by point and monomial above the window: its value there
	Known    [][][]byte // by round and monomial above the window: the slots that sum to it
	Slots    [][]int    // by round: where its window coefficients are kept
	Solve    [][]byte   // by symbol of the block: the slots that sum to it
}

// Encode returns each server's share of the symbols, K to a stripe.
func (s *Scheme) Encode(symbols [][]byte) [][][]byte {
	shares := make([][][]byte, s.Storage.N)
	byPoint := Transpose(s.Storage.Generator, s.Storage.N)
	for first := 0; first < len(symbols); first += s.Storage.K {
		for p, symbol := range Mul(byPoint, symbols[first:first+s.Storage.K], len(symbols[0])) {
			shares[p] = append(shares[p], symbol)
		}
	}
	return shares
}

// Query returns each server's query for one block out of blocks. The server's answer is Mul(query, share).
func (s *Scheme) Query(block, blocks int) [][][]byte {
	stripes := len(s.Schedule[0])
	queries := make([][][]byte, s.Mask.N)
	for _, e := range s.Schedule {
		secrets := make([][]byte, s.Mask.K)
		for i := range secrets {
			packed := make([]byte, (blocks*stripes+7)/8)
			rand.Read(packed)
			secrets[i] = Unpack(packed, blocks*stripes)
		}
		for p, row := range s.Mask.EncodeShards(secrets) {
			for stripe := range e {
				row[block*stripes+stripe] ^= e[stripe][p]
			}
			queries[p] = append(queries[p], row)
		}
	}
	return queries
}

// Decode returns the block's symbols. A nil answer stands for a silent server.
func (s *Scheme) Decode(answers [][][]byte, lanes int) (block [][]byte, ok bool) {
	downloaded := Zeros(len(s.Solve), lanes)
	for round, slots := range s.Slots {
		word := Mul(s.Above, Mul(s.Known[round], downloaded, lanes), lanes)
		for p, answer := range answers {
			if answer == nil {
				word[p] = nil
				continue
			}
			for lane, bit := range answer[round] {
				word[p][lane] ^= bit
			}
		}
		coefficients, ok := s.Answer.DecodeShards(word, lanes)
		if !ok {
			return nil, false
		}
		for i, slot := range slots {
			downloaded[slot] = coefficients[s.Answer.K-len(slots)+i]
		}
	}
	return Mul(s.Solve, downloaded, lanes), true
}
