package trial

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"

	"github.com/rmpir/rmpir/internal/oracle/naive"
	"github.com/rmpir/rmpir/internal/oracle/reference"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// referenceTimes holds the naive times in seconds, scaled from a slice to the whole database.
type referenceTimes struct {
	encode, query, answer, decode float64
	slice                         string
}

// referenceSteps is about how many byte operations the reference gets for each step.
const referenceSteps = 1e9

// timeReference runs a naive retrieval, with the same faults, on fewer blocks
// and lanes than the database has. Its cost is linear in both.
func timeReference(shape layout.Shape, silent, lying []int) (t referenceTimes, err error) {
	scheme, err := reference.Scheme(shape.Set)
	if err != nil {
		return t, err
	}
	n, symbols := shape.Points, shape.BlockSymbols
	decodeCost := float64(symbols)*float64(symbols) + 10*float64(shape.Rounds*n*n)
	lanes := int(min(max(referenceSteps/decodeCost, 1), 8*float64(shape.Symbol), 8192))
	blockCost := float64(n*symbols) * float64(lanes+8)
	blocks := int(min(max(referenceSteps/4/blockCost, 1), float64(shape.Blocks)))
	byLanes, byBlocks := 8*float64(shape.Symbol)/float64(lanes), float64(shape.Blocks)/float64(blocks)
	t.slice = fmt.Sprintf("%d of %d blocks and %d of %d lanes", blocks, shape.Blocks, lanes, 8*int64(shape.Symbol))

	data := randomBits(blocks*symbols, lanes)
	var shares, queries [][][]byte
	t.encode = timeBatch(func() { shares = scheme.Encode(data) }) * byLanes * byBlocks

	wanted := rand.IntN(blocks)
	t.query = timeBatch(func() { queries = scheme.Query(wanted, blocks) }) * byBlocks

	answers := make([][][]byte, n)
	t.answer = timeBatch(func() {
		for p := range answers {
			answers[p] = naive.Mul(queries[p], shares[p], lanes)
		}
	}) * byLanes * byBlocks / float64(n)

	for _, p := range silent {
		answers[p] = nil
	}
	for _, p := range lying {
		answers[p] = randomBits(shape.Rounds, lanes)
	}
	var block [][]byte
	var ok bool
	t.decode = timeBatch(func() { block, ok = scheme.Decode(answers, lanes) }) * byLanes
	if !ok || !reflect.DeepEqual(block, data[wanted*symbols:][:symbols]) {
		return t, errors.New("the naive reference retrieved a wrong block")
	}
	return t, nil
}

func randomBits(rows, cols int) [][]byte {
	m := naive.Zeros(rows, cols)
	for _, row := range m {
		for i := range row {
			row[i] = byte(rand.Uint32() & 1)
		}
	}
	return m
}
