package pirfast

import (
	"slices"

	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
	"github.com/rmpir/rmpir/pirfast/internal/liars"
)

// A tableDecoder decodes the single round of a table's answers. table.go explains the method.
type tableDecoder struct {
	client  *Client
	kind    *tableKind
	wanted  int      // the block
	answers [][]byte // by point
	message [][]byte
}

func (k *tableKind) newDecoder(c *Client, wanted int, usable [][]byte, buffer *scratch.Buffer[byte]) decoder {
	w := c.manifest.stored.Shape.Symbol
	symbols := coding.Cut(buffer.Take((1+c.answers.K())*w), w)
	zeros, message := symbols[0], symbols[1:]
	clear(zeros)
	return &tableDecoder{client: c, kind: k, wanted: wanted, answers: c.points.Spread(usable, zeros), message: message}
}

func (d *tableDecoder) correct(someLied bool) (lying []int, v verdict) {
	points, err := d.client.answers.DecodeShards(d.message, d.answers)
	lying, exist := d.client.points.Servers(points)
	switch {
	case err != nil || !exist:
		return nil, wrongBlock
	case !d.kind.index.Matches(d.wanted, d.block()):
		return lying, wrongBlock
	case (someLied || len(lying) > 0) && !d.restIsRight():
		return lying, wrongLiars
	}
	return lying, allRight
}

func (d *tableDecoder) block() []byte {
	k := d.kind
	_, stored, lift := k.placeOf(d.wanted)
	return d.message[slices.Index(k.answers, stored|lift)]
}

// restIsRight checks the other coefficients of the top degree, because blaming the wrong
// servers can still give the right block. The coefficients whose monomials contain B must be
// other blocks of the stripe, and the rest must be zero. A wrong codeword that passed would
// differ from the true one in at least twice the code's distance. The real liars and the
// blamed servers together are fewer than that.
func (d *tableDecoder) restIsRight() bool {
	k := d.kind
	stripe, stored, lift := k.placeOf(d.wanted)
	for i := k.firstOfTopDegree; i < len(k.answers); i++ {
		x := k.answers[i]
		right := true
		switch {
		case x&lift != lift:
			right = isZero(d.message[i])
		case x != stored|lift:
			block := stripe*len(k.stored) + slices.Index(k.stored, x&^lift)
			right = d.kind.index.Matches(block, d.message[i])
		}
		if !right {
			return false
		}
	}
	return true
}

func (d *tableDecoder) Receive(_ int, erased liars.Set) [][]byte { return erase(d.answers, erased) }

func (d *tableDecoder) Accept(_ int, symbols [][]byte) bool {
	lying, err := d.client.answers.DecodeShards(d.message, symbols)
	return err == nil && len(lying) == 0
}

func (d *tableDecoder) Verify() bool {
	return d.kind.index.Matches(d.wanted, d.block()) && d.restIsRight()
}
