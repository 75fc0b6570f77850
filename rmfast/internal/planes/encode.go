package planes

import (
	"math"

	"github.com/rmpir/rmpir/kernel"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// Encode encodes messages that lie back to back into words that do too.
func Encode(c *rm.Code, words, msgs []byte) {
	count := len(msgs) / c.MsgBytes
	if c.R <= 1 {
		encodeFirstOrderBatch(c, words, msgs)
		return
	}
	if c.IsShort() && !hasVectors() { // its tables beat transposing
		for i := range count {
			c.Encode(words[i*c.WordBytes:][:c.WordBytes], msgs[i*c.MsgBytes:][:c.MsgBytes])
		}
		return
	}
	done := 0
	if least := leastLanesToEncode(c); count >= least {
		buffer := planePool.Get()
		memory := buffer.Take((c.N() + c.K) * Bytes) // a plane for each value and each coefficient
		for ; count-done >= least; done += Lanes {
			encodeGroup(c, memory, words[done*c.WordBytes:], msgs[done*c.MsgBytes:], min(count-done, Lanes))
		}
		planePool.Put(buffer)
	}
	for ; done < count; done++ {
		c.Encode(words[done*c.WordBytes:][:c.WordBytes], msgs[done*c.MsgBytes:][:c.MsgBytes])
	}
}

// leastLanesToEncode returns how many words a group needs, to be quicker than single calls.
func leastLanesToEncode(c *rm.Code) int {
	vectors := hasVectors()
	switch {
	case vectors && c.M > 8: // single calls no longer fit in registers
		return Lanes / 2
	case !vectors && c.Fields() < c.Words: // the message is short, and transposing the words is slow
		return math.MaxInt
	}
	return MinEncodeLanes
}

func encodeGroup(c *rm.Code, memory, words, msgs []byte, lanes int) {
	values := memory[:c.N()*Bytes]
	coefficients := memory[c.N()*Bytes:]
	kernel.Transpose(planesOf(coefficients, c.K, lanes), itemsOf(msgs, lanes, c.K, c.MsgBytes))
	evaluatePlanes(values, coefficients, c.Monomials)
	kernel.Transpose(itemsOf(words, lanes, c.N(), c.WordBytes), planesOf(values, c.N(), lanes))
}

// evaluatePlanes sets values to the polynomials with the given coefficients of the given monomials.
func evaluatePlanes(values, coefficients []byte, monomials []int) {
	clear(values)
	for i, x := range monomials {
		*At(values, x) = *At(coefficients, i)
	}
	kernel.Butterfly(planesOf(values, len(values)/Bytes, Lanes))
}
