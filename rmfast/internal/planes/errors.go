package planes

import (
	"math/bits"

	"github.com/rmpir/rmpir/internal/bitvec"
)

// This file serves callers whose data are planes already, and who want the errors and not the messages.

// Received returns the N planes that FindErrors decodes, one for each point.
func (d *Decoder) Received() []byte { return d.rest }

// Constant returns the constant term that FindErrors found.
func (d *Decoder) Constant() *Plane { return At(d.coefficients, 0) }

// FindErrors leaves in Received the Constant plus the errors that majority logic finds. It counts
// the errors outside the guessed points. It returns the lanes in which guessed + 2·wrong < D,
// where the result is the one right answer.
func (d *Decoder) FindErrors(guessed []int) (near Plane) {
	for degree := d.R; degree > 0; degree-- {
		d.findDegree(degree)
	}
	constant := d.Constant()
	d.vote(constant, d.rest, 0)
	if len(guessed) > 0 { // count again, as if the guesses were right
		copy(d.layer, d.rest)
		for _, point := range guessed {
			*At(d.layer, point) = *constant
		}
		countPlanes(d.digits[Bytes:], d.layer, d.carries, 0)
	}
	d.negateCount(constant)
	return d.countAtMost((d.D() - 1 - len(guessed)) / 2)
}

// countAtMost compares the count with a limit, from the lowest digit up: the highest that differs decides.
func (d *Decoder) countAtMost(limit int) (within Plane) {
	within = Full
	for digit := bits.TrailingZeros(^uint(limit)); digit < d.M; digit++ { // nothing exceeds a run of ones
		x, allowed := d.digit(digit), bitvec.Spread(uint64(limit>>digit))
		for i := range within {
			differs := x[i] ^ allowed
			within[i] = within[i]&^differs | allowed&differs
		}
	}
	return within
}

// SumOfCounts takes lanes whose counts are below D/2.
func (d *Decoder) SumOfCounts(lanes *Plane) (sum int) {
	for digit := range d.M - d.R - 1 {
		for i, x := range d.digit(digit) {
			sum += bits.OnesCount64(x&lanes[i]) << digit
		}
	}
	return sum
}
