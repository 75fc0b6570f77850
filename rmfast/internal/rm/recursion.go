package rm

import (
	"math"
	"math/bits"
	"sync"

	"github.com/rmpir/rmpir/internal/bitvec"
)

// A long word with several errors is decoded by halves. A codeword of RM(r, m) is (u, u+v), where
// v is in RM(r-1, m-1) and u is in RM(r, m-1). Call a word's damage its erasures plus twice its
// errors. If that is less than D, then:
//
//  1. The sum of the halves is v, with no more damage, in a code with the same D. Decode it.
//  2. Without v, both halves are copies of u. Merge them, and erase the points where they disagree.
//     The code of u has only half the distance, but u is wrong only where no copy of it is right.
//  3. A point of u with one erased copy rests on the other alone. If trusting those points fails,
//     erase them. The damage of the two tries sums to that of the word, so one is below D/2.
//
// For RM(1,3), with an error at point 6:
//
//	received        0 1 0 1 | 1 0 0 0
//	sum             1 1 0 1              so v is 1 1 1 1
//	copies of u     0 1 0 1   0 1 1 1
//	merged          0 1 ? 1              so u is 0 1 0 1
//
// Each merge leaves far less damage than it found, and a part with at most one error ends its
// branch at once. So the work follows the damage. Parts of 256 bits go to the short decoders.
//
// The uint64s here hold the caller's bytes as they lie. Nothing that is done to them depends on the byte order.

// A received word has unknown bits where erased has ones.
type received struct {
	bits, erased []uint64
	erasures     int
}

// nothingErased is long enough for any code.
var nothingErased [1 << MaxM / 64]uint64

// failed is more errors than any code corrects.
const failed = 1 << MaxM

// shortCodes are RM(r, 8) for each r. They have no tables of bytes, which would crowd the cache.
var shortCodes = sync.OnceValue(func() *[maxShortM + 1]Code {
	var codes [maxShortM + 1]Code
	for r := range codes {
		codes[r] = describe(r, maxShortM)
	}
	return &codes
})

// decodeByHalves decodes a long word. erased may be nil. It returns the number of wrong bits, or failed.
func (c *Code) decodeByHalves(msg, word, erased []byte) (wrong int) {
	buffer := workPool.Get()
	w := c.Words
	work := buffer.Take(5*w + 1)
	codeword, spare := work[:w], work[3*w:]
	in := received{bits: work[w : 2*w], erased: nothingErased[:w]}
	copy(bitvec.AsBytes(in.bits), word)
	if erased == nil {
		wrong = c.correctHalves(codeword, &in, c.R, spare) // the caller knows that it is not near
	} else {
		in.erased = work[2*w : 3*w]
		copy(bitvec.AsBytes(in.erased), erased)
		in.erasures = bitvec.Count(erased)
		wrong = c.correct(codeword, &in, c.R, spare)
	}
	if wrong != failed {
		interpolate(codeword, bitvec.AsBytes(codeword))
		c.gather(msg, codeword, spare)
	}
	workPool.Put(buffer)
	return wrong
}

// distanceOf returns D for the code of order r whose words have so many uint64s.
func distanceOf(r, words int) int { return 64 * words >> (r & 63) }

// correct writes to dst the codeword of order r for which the damage of in is less than D, and
// returns the number of wrong bits. If there is none, it returns failed. spare is twice as long as dst.
func (c *Code) correct(dst []uint64, in *received, r int, spare []uint64) (wrong int) {
	distance := distanceOf(r, len(dst))
	if in.erasures >= distance {
		return failed
	}
	if len(dst) == shortWords && r > 0 {
		var msg shortWord
		return c.short[r].fillErasures((*shortWord)(dst), &msg, (*shortWord)(in.bits), (*shortWord)(in.erased), in.erasures)
	}
	if in.erasures == 0 && r > 1 {
		m := bits.TrailingZeros(uint(64 * len(dst)))
		if wrong, point := interpolateNear(dst, bitvec.AsBytes(in.bits), r, m); wrong != Far {
			copy(dst, in.bits)
			bitvec.Xor(bitvec.AsBytes(dst), point, byte(wrong))
			return wrong
		}
		if distance <= 4 {
			return failed
		}
	}
	return c.correctHalves(dst, in, r, spare)
}

// correctHalves is correct without its shortcuts.
func (c *Code) correctHalves(dst []uint64, in *received, r int, spare []uint64) (wrong int) {
	if r == 0 {
		return correctConstant(dst, in)
	}
	if r == 1 && in.erasures == 0 {
		return correctFirstOrder(dst, in)
	}
	half := len(dst) / 2
	u, v := dst[:half], dst[half:]
	part := received{bits: spare[:half], erased: spare[half : 2*half]}
	spare = spare[2*half:]

	part.sumHalves(in)
	disagreements := c.correct(v, &part, r-1, spare)
	if disagreements == failed {
		return failed
	}

	for _, distrust := range [2]uint64{0, math.MaxUint64} {
		part.mergeHalves(in, v, distrust)
		wrongInU := c.correct(u, &part, r, spare)
		if wrongInU != failed {
			addWords(v, u)
			wrong = disagreements + 2*wrongInU
			if in.erasures > 0 && (wrongInU > 0 || distrust != 0) { // some errors may have only one copy
				wrong = in.errorsFrom(dst)
			}
			if in.erasures+2*wrong < distanceOf(r, len(dst)) {
				return wrong
			}
			addWords(v, u)
		}
		if in.erasures == 0 {
			break // the second try would be the same
		}
	}
	return failed
}

func addWords(sum, term []uint64) {
	for i, x := range term[:len(sum)] {
		sum[i] ^= x
	}
}

// sumHalves sets v to the sum of the halves of in.
func (v *received) sumHalves(in *received) {
	half := len(v.bits)
	sum, erased := v.bits, v.erased[:half]
	low, high := in.bits[:half], in.bits[half:][:half]
	lowErased, highErased := in.erased[:half], in.erased[half:][:half]
	erasures := 0
	for i := range sum {
		sum[i] = low[i] ^ high[i]
		erased[i] = lowErased[i] | highErased[i]
		erasures += bits.OnesCount64(erased[i])
	}
	v.erasures = erasures
}

// mergeHalves sets u to what the halves of in say of it, given the codeword v.
// If distrust is all ones, a point with only one copy is erased too.
func (u *received) mergeHalves(in *received, v []uint64, distrust uint64) {
	half := len(v)
	merged, erased := u.bits[:half], u.erased[:half]
	low, high := in.bits[:half], in.bits[half:][:half]
	lowErased, highErased := in.erased[:half], in.erased[half:][:half]
	erasures := 0
	for i := range v {
		differ := low[i] ^ high[i] ^ v[i]
		eitherErased := lowErased[i] | highErased[i]
		merged[i] = low[i] ^ differ&lowErased[i]
		erased[i] = differ&^eitherErased | lowErased[i]&highErased[i] | eitherErased&distrust
		erasures += bits.OnesCount64(erased[i])
	}
	u.erasures = erasures
}

// errorsFrom counts the known bits that differ from a codeword.
func (in *received) errorsFrom(codeword []uint64) (wrong int) {
	word, erased := in.bits[:len(codeword)], in.erased[:len(codeword)]
	for i, x := range codeword {
		wrong += bits.OnesCount64((x ^ word[i]) &^ erased[i])
	}
	return wrong
}

// correctConstant is correct for order 0, where the commoner bit wins.
func correctConstant(dst []uint64, in *received) (wrong int) {
	ones := in.errorsFrom(nothingErased[:len(dst)])
	zeros := 64*len(dst) - in.erasures - ones
	if ones == zeros {
		return failed
	}
	constant := exceeds(ones, zeros)
	for i := range dst {
		dst[i] = constant
	}
	return min(ones, zeros)
}
