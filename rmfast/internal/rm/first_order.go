package rm

import (
	"encoding/binary"
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
)

// A first-order codeword is one 64-bit pattern and its complement, over and over. Bit 0 of the
// message is the constant, bits 1 to 6 choose the pattern, and the rest belong to z7 and up.

// EncodeFirstOrder writes the codeword, of 128 bits or more, whose message is coefficients.
func EncodeFirstOrder(word []byte, coefficients uint64) {
	pattern := binary.LittleEndian.Uint64(FirstOrderWords[byte(coefficients)][:])
	doubleFirstOrder(word, pattern, coefficients>>7)
}

// doubleFirstOrder starts word with pattern. Each further variable doubles what
// is done: with a copy if its coefficient is 0, and with the complement if it is 1.
func doubleFirstOrder(word []byte, pattern, coefficients uint64) {
	binary.LittleEndian.PutUint64(word, pattern)
	for done := 8; done < len(word); done *= 2 {
		for i := 0; i < done; i += 8 {
			binary.LittleEndian.PutUint64(word[done+i:], binary.LittleEndian.Uint64(word[i:])^bitvec.Spread(coefficients))
		}
		coefficients >>= 1
	}
}

// FirstOrderWords[msg] is a codeword of RM(1,7). A shorter code's is the start of one,
// and a longer code's is a row of them, which differ only in the constant.
var FirstOrderWords = func() (table [256][16]byte) {
	for msg := range table {
		for half := range 2 {
			var values uint64
			for i, x := range monomial.List(7, 0, 1) {
				values ^= monomial.TruthWord(x, half) & bitvec.Spread(uint64(msg>>i))
			}
			bitvec.Store(table[msg][8*half:], values)
		}
	}
	return table
}()

// correctFirstOrder is correct for order 1 with no erasures. It is majority logic: the pairs
// of points that differ only in one variable vote on that variable's coefficient.
func correctFirstOrder(dst []uint64, in *received) (wrong int) {
	word, quarter := in.bits, 16*len(dst)
	var ones [6]int
	for rest := bitvec.AsBytes(word); len(rest) >= 16; rest = rest[16:] {
		x, y := binary.LittleEndian.Uint64(rest), binary.LittleEndian.Uint64(rest[8:])
		ones[0] += pairsThatDiffer(x, y, 1, 0x5555555555555555)
		ones[1] += pairsThatDiffer(x, y, 2, 0x3333333333333333)
		ones[2] += pairsThatDiffer(x, y, 4, 0x0f0f0f0f0f0f0f0f)
		ones[3] += pairsThatDiffer(x, y, 8, 0x00ff00ff00ff00ff)
		ones[4] += pairsThatDiffer(x, y, 16, 0x0000ffff0000ffff)
		ones[5] += pairsThatDiffer(x, y, 32, 0x00000000ffffffff)
	}
	var pattern, later uint64
	for i, values := range monomial.Variables {
		pattern ^= values & exceeds(ones[i], quarter)
	}
	for half := 1; half < len(word); half *= 2 {
		differ := 0
		for i := half; i < len(word); i = nextWithBits(i, half) {
			differ += bits.OnesCount64(word[i] ^ word[i-half])
		}
		later |= uint64(half) & exceeds(differ, quarter)
	}

	// What is left is the constant and the errors.
	doubleFirstOrder(bitvec.AsBytes(dst), pattern, later)
	wrong = in.errorsFrom(dst)
	constant := exceeds(wrong, 2*quarter)
	for i := range dst {
		dst[i] ^= constant
	}
	if wrong = min(wrong, 4*quarter-wrong); wrong >= quarter {
		return failed
	}
	return wrong
}

// pairsThatDiffer counts in two uint64s at once. lower marks the lower point of each pair.
func pairsThatDiffer(x, y uint64, distance int, lower uint64) int {
	return bits.OnesCount64((x^x>>distance)&lower | (y^y<<distance)&^lower)
}

// exceeds returns all ones if count is above limit, and otherwise zero. It has no branch to mispredict.
func exceeds(count, limit int) uint64 { return uint64(int64(limit-count) >> 63) }
