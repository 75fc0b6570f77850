package schedule

import (
	"fmt"
	"math/rand/v2"
)

const (
	// drawsPerRound is how many times a round is drawn before the whole schedule is started again.
	// Usually one draw in four succeeds, and for a few parameter sets one in forty.
	drawsPerRound = 1024

	// attempts limits how many times a schedule is started, so that the search always ends.
	attempts = 16
)

// Chained plans any parameter set. Round s has a polynomial for each stripe:
//
//	e[s] = fresh[s] + factor[s][0]·e[0] + ... + factor[s][s-1]·e[s-1]
//
// fresh[s] is a random polynomial for each stripe, and a factor is one for all
// the stripes. The answers to round s hold e[s]·g, summed over the stripes, where
// g is a stripe's data, of degree r. The client must know all of that sum which
// lies above the window, and the degrees are chosen so that it does:
//
//   - fresh has degree hi-r, so fresh·g stays at or below hi.
//   - A factor has degree hi-lo+1, and multiplies an earlier round's sum. Of that
//     sum the client lacks only the terms of degree lo-1 or less, and the factor
//     lifts those no higher than hi.
//
// By degree:
//
//	                   0         lo-1 lo          hi hi+1         m
//	an earlier sum     |   unknown   |  downloaded  |    known    |
//	times a factor     |          unknown           |    known    |
//
// The degrees do not ensure that the window holds new information, so a round is drawn again
// until it does. The seed is fixed, because a schedule is public and should be the same every
// time.
func Chained(set ParameterSet) (*Plan, error) {
	freshDegree := set.Hi - set.Order
	if set.Hi == set.M {
		freshDegree = set.M // nothing lies above the window, and some sets need the freedom
	}
	d := drawer{
		stripes:     set.Stripes(),
		freshBasis:  TruthTables(set.M, freshDegree),
		factorBasis: TruthTables(set.M, set.Hi-set.Lo()+1),
		rng:         rand.NewPCG(1, 2),
	}
	for range attempts {
		plan, err := d.attempt(set)
		if err != errDependent {
			return plan, err
		}
	}
	return nil, fmt.Errorf("found no schedule for %+v", set)
}

// A drawer draws the rounds of a chained schedule.
type drawer struct {
	stripes     int
	freshBasis  []Polynomial
	factorBasis []Polynomial
	rng         *rand.PCG
}

// attempt draws a whole schedule. It returns errDependent if it is stuck at some round.
func (d *drawer) attempt(set ParameterSet) (*Plan, error) {
	c := newCompiler(set)
	for range set.Rounds() {
		if err := d.addRound(c); err != nil {
			return nil, err
		}
	}
	return c.finish(), nil
}

// addRound draws rounds until the compiler accepts one. It returns errDependent if none is
// accepted.
func (d *drawer) addRound(c *compiler) error {
	for range drawsPerRound {
		round := d.drawRound(c.plan.Schedule)
		if err := c.add(round); err != errDependent {
			return err
		}
	}
	return errDependent
}

// drawRound returns e[s], given e[0] to e[s-1].
func (d *drawer) drawRound(earlierRounds [][]Polynomial) []Polynomial {
	round := make([]Polynomial, d.stripes)
	for stripe := range round {
		round[stripe] = d.randomSum(d.freshBasis)
	}
	for _, earlier := range earlierRounds {
		factor := d.randomSum(d.factorBasis)
		for stripe := range round {
			round[stripe].addProduct(&factor, &earlier[stripe])
		}
	}
	return round
}

// randomSum returns the sum of a random subset of the basis.
func (d *drawer) randomSum(basis []Polynomial) (sum Polynomial) {
	var coins uint64
	for i := range basis {
		if i%64 == 0 {
			coins = d.rng.Uint64()
		}
		coefficient := constant(coins & 1) // a branch on a coin would be mispredicted half the time
		coins >>= 1
		sum.addProduct(&basis[i], &coefficient)
	}
	return sum
}
