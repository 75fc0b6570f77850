package rmfast

import "math"

// isTame takes the bits of magnitudes. Sums of tame values neither overflow nor
// lose the smallest to rounding. Infinities and NaN are not tame.
func isTame(belowLeast, most uint32) bool {
	const exponent = 1 << 23
	return most < (127+100)*exponent && most-belowLeast < 20*exponent
}

// tame copies llr to d.tamed, changed only in ways that keep the likeliest codeword.
func (d *SoftDecoder) tame(llr []float32) error {
	const infinite = math.MaxFloat32 * (4 << maxM)
	for i, x := range llr {
		if x != x {
			return d.code.errorf("cannot decode: likelihood %d is NaN", i)
		}
		d.sizes[i] = min(math.Abs(float64(x)), infinite)
	}
	_, exponent := math.Frexp(closeGaps(d.sizes, math.Inf(1)))
	scale := math.Ldexp(1, 80-exponent)
	for i, x := range llr {
		d.tamed[i] = float32(math.Copysign(d.sizes[i]*scale, float64(x)))
	}
	return nil
}

// closeGaps lowers sizes that would drown the rest. A size that outweighs all the
// smaller ones together decides the same however much larger it is, so it can
// come down to twice their sum. It works below limit, and returns the sum there.
func closeGaps(sizes []float64, limit float64) (total float64) {
	var top, rest float64
	for _, x := range sizes {
		if x < limit {
			top, total = max(top, x), total+x
		}
	}
	for _, x := range sizes {
		if x < top {
			rest += x
		}
	}
	if rest == 0 || top <= 2*rest {
		return total
	}
	rest = closeGaps(sizes, top)
	total = rest
	for i, x := range sizes {
		if x == top {
			sizes[i], total = 2*rest, total+2*rest
		}
	}
	return total
}
