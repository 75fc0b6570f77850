package pirfast

import (
	"errors"
	"slices"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// A table fetches a block in one round, at the cost of a lower rate.
//
// A stripe is a polynomial g. Each block is the coefficient of one monomial A of degree r, and
// the coefficients of lower degree are zero. The client picks a monomial B of degree r'+1 that
// shares no variable with A, and adds it to the stripe's mask. The answers are then the values
// of noise + B·g, where the noise has degree at most r+r'. The coefficient of A·B is one
// degree higher, so it is exactly the block. With r = 1 and r' = 0:
//
//	g   =  a·z1     + b·z2 + c·z3     + d·z4       to fetch a, take B = z2
//	B·g =  a·z1z2   + b·z2 + c·z2z3   + d·z2z4
//	       the block  lost in the noise, and two blocks that come along

// A tableKind fetches the blocks of a table by that method.
type tableKind struct {
	index store.TableIndex

	stored  []int // for each block of a stripe, the monomial A
	lifts   []int // the monomials B
	copies  []int // for each block of a stripe, the index of its B, which is also its copy of the row in a bucketed query
	answers []int // the monomials of an answer's message, up to degree r+r'+1

	firstOfTopDegree int // the index in answers of the first monomial of degree r+r'+1
}

func newTableKind(shape layout.Shape, index store.TableIndex) *tableKind {
	k := &tableKind{
		index:   index,
		stored:  monomial.List(shape.Set.M, shape.Set.Order, shape.Set.Order),
		lifts:   buckets.Lifts(shape),
		answers: monomial.List(shape.Set.M, 0, shape.AnswerOrder),

		firstOfTopDegree: monomial.Count(shape.Set.M, 0, shape.AnswerOrder-1),
	}
	for _, stored := range k.stored {
		k.copies = append(k.copies, slices.IndexFunc(k.lifts, func(lift int) bool { return lift&stored == 0 }))
	}
	return k
}

func (k *tableKind) locateRecord(int) (target, error) {
	return target{}, errors.New("pirfast: the database is a table, which has no record numbers: look up a key")
}

func (k *tableKind) locateKey(key string) target {
	fingerprint := k.index.Fingerprint(key)
	return target{block: k.index.BlockOf(fingerprint), key: fingerprint}
}

// placeOf returns a block's stripe, and the monomials A and B.
func (k *tableKind) placeOf(block int) (stripe, stored, lift int) {
	within := block % len(k.stored)
	return block / len(k.stored), k.stored[within], k.lifts[k.copies[within]]
}

// itemOf returns the row that holds a block, and the copy of that row whose monomial B can fetch it.
func (k *tableKind) itemOf(block int) (row, copy int) {
	return block / len(k.stored), k.copies[block%len(k.stored)]
}

// addWantedTerm adds B to the mask of the block's stripe, in the query for each point.
func (k *tableKind) addWantedTerm(queries [][]byte, block int) {
	stripe, _, lift := k.placeOf(block)
	for p, query := range queries {
		if p&lift == lift {
			bitvec.Xor(query, stripe, 1)
		}
	}
}

func (k *tableKind) extract(block []byte, wanted target) (value []byte, found bool, err error) {
	return k.index.Find(block, wanted.key)
}
