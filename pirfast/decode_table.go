package pirfast

import (
	"slices"

	"github.com/rmpir/rmpir/internal/scheme/liars"
	"github.com/rmpir/rmpir/internal/scratch"
)

// A tableDecoder decodes the one round of a table's answers, as table.go draws it.
type tableDecoder struct {
	client  *Client
	wanted  int      // the block
	answers [][]byte // by point
	message [][]byte
}

func (c *Client) newTableDecoder(wanted int, usable [][]byte, buffer *scratch.Buffer[byte]) *tableDecoder {
	w := c.manifest.shape.Symbol
	symbols := cut(buffer.Take((1+c.answers.K())*w), w)
	zeros, message := symbols[0], symbols[1:]
	clear(zeros)
	return &tableDecoder{client: c, wanted: wanted, answers: c.points.spread(usable, zeros), message: message}
}

func (d *tableDecoder) correct(someLied bool) (lying []int, v verdict) {
	points, err := d.client.answers.DecodeShards(d.message, d.answers)
	lying, exist := d.client.points.servers(points)
	switch {
	case err != nil || !exist:
		return nil, wrongBlock
	case !d.client.manifest.matches(d.wanted, d.block()):
		return lying, wrongBlock
	case (someLied || len(lying) > 0) && !d.restIsRight():
		return lying, wrongLiars
	}
	return lying, allRight
}

func (d *tableDecoder) block() []byte {
	plan := d.client.table
	_, stored, lift := plan.locate(d.wanted)
	return d.message[slices.Index(plan.answers, stored|lift)]
}

// restIsRight checks the other coefficients of the top degree, since a wrong choice of
// liars can leave the block right. Those that contain B are other blocks of the stripe,
// and the rest are zero. A wrong codeword that passed would differ from the true one in
// twice the distance, which is more than the liars and the blamed can be together.
func (d *tableDecoder) restIsRight() bool {
	plan := d.client.table
	stripe, stored, lift := plan.locate(d.wanted)
	for i := plan.firstOfTopDegree; i < len(plan.answers); i++ {
		x := plan.answers[i]
		right := true
		switch {
		case x&lift != lift:
			right = isZero(d.message[i])
		case x != stored|lift:
			block := stripe*len(plan.stored) + slices.Index(plan.stored, x&^lift)
			right = d.client.manifest.matches(block, d.message[i])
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
	return d.client.manifest.matches(d.wanted, d.block()) && d.restIsRight()
}
