package kernel

import (
	"fmt"
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/race"
)

// Dot returns the inner product, 0 or 1, of two bit vectors of equal length.
func Dot(a, b []byte) byte {
	if len(a) != len(b) {
		panic(fmt.Sprintf("kernel: Dot needs equal lengths, but got %d bytes and %d bytes", len(a), len(b)))
	}
	race.Read(a)
	race.Read(b)
	var sum uint64 // has the parity of the product so far
	for len(a) >= dotStep {
		n := min(roundDown(len(a), dotStep), callBytes)
		sum ^= dotLines(&a[0], &b[0], n)
		a, b = a[n:], b[n:]
	}
	for i := 0; i < len(a); i += 8 {
		sum ^= bitvec.Load(a[i:]) & bitvec.Load(b[i:])
	}
	return byte(bits.OnesCount64(sum) & 1)
}

// dotGeneric returns a word whose parity is the inner product of n bytes. n must be a multiple
// of dotStep.
func dotGeneric(a, b *byte, n int) (sum uint64) {
	for i := 0; i < n; i += 32 {
		x, y := at(a, i), at(b, i)
		sum ^= loadWord(x, 0)&loadWord(y, 0) ^ loadWord(x, 8)&loadWord(y, 8) ^
			loadWord(x, 16)&loadWord(y, 16) ^ loadWord(x, 24)&loadWord(y, 24)
	}
	return sum
}
