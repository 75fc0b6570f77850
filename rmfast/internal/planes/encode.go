package planes

import (
	"github.com/rmpir/rmpir/kernel"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// Encode encodes messages that lie back to back into words that do too.
func Encode(c *rm.Code, words, msgs []byte) {
	if c.R <= 1 {
		encodeFirstOrderBatch(c, words, msgs)
		return
	}
	for len(msgs) > 0 {
		lanes := min(len(words)/c.WordBytes, Lanes)
		if lanes >= minLanes && encodeCost(c, lanes) < float32(lanes)*c.Costs().Encode {
			encodeGroup(c, words[:lanes*c.WordBytes], msgs[:lanes*c.MsgBytes])
		} else {
			c.EncodeEach(words[:lanes*c.WordBytes], msgs[:lanes*c.MsgBytes])
		}
		words, msgs = words[lanes*c.WordBytes:], msgs[lanes*c.MsgBytes:]
	}
}

func encodeGroup(c *rm.Code, words, msgs []byte) {
	buffer := planePool.Get()
	size := Lanes * c.WordBytes // which holds N planes, or a group of words
	memory := buffer.Take(2 * size)
	values, other := memory[:size], memory[size:]
	toPlanes(other, msgs, c.K, values)
	evaluatePlanes(values[:c.N()*Bytes], other, c.Monomials)
	fromPlanes(words, values, c.N(), other)
	planePool.Put(buffer)
}

// evaluatePlanes sets values to the polynomials with the given coefficients of the given monomials.
func evaluatePlanes(values, coefficients []byte, monomials []int) {
	clear(values)
	for i, x := range monomials {
		*At(values, x) = *At(coefficients, i)
	}
	kernel.Butterfly(planesOf(values, len(values)/Bytes))
}
