package collusion

import "math/rand/v2"

// A Fraction says how many of the sets of one size learn nothing.
type Fraction struct {
	Servers int     `json:"servers"`       // in each set
	Blind   float64 `json:"learn_nothing"` // from 0 to 1
	Exact   bool    `json:"exact"`         // every set was examined, and not a sample
	Sets    int     `json:"sets"`          // that were examined
}

// These limit how many sets of one size are examined.
const (
	maxExact = 500_000
	samples  = 20_000 // for a standard error of at most 0.5/sqrt(samples), or 0.35%
)

// Fractions covers the sizes above t, up to the first at which no set was found to learn nothing.
func (a *Analysis) Fractions(t int) []Fraction {
	var fractions []Fraction
	var sampled []int // one sampling serves every size
	for size := t + 1; size <= len(a.columns); size++ {
		sets := binomial(len(a.columns), size)
		exact := sets <= maxExact
		var blind int
		if exact {
			blind = a.countBlind(new(echelon), 0, size)
		} else {
			if sampled == nil {
				sampled = a.sampleBlind()
			}
			sets = samples
			blind = sampled[size]
		}
		fractions = append(fractions, Fraction{Servers: size, Blind: float64(blind) / sets, Exact: exact, Sets: int(sets)})
		if blind == 0 {
			break
		}
	}
	return fractions
}

// binomial returns the ways to choose k of n, which can be far more than an int holds.
func binomial(n, k int) float64 {
	ways := 1.0
	for i := range min(k, n-k) {
		ways = ways * float64(n-i) / float64(i+1)
	}
	return ways
}

// countBlind returns the ways to add so many more servers, numbered first or
// higher, that leave the set blind. It does not grow a set that learns something,
// since every larger one does too.
func (a *Analysis) countBlind(set *echelon, first, more int) (ways int) {
	if more == 0 {
		return 1
	}
	rank := set.rank()
	for server := first; server+more <= len(a.columns); server++ {
		if a.join(set, server) {
			ways += a.countBlind(set, server+1, more-1)
		}
		set.truncate(rank) // the server leaves again
	}
	return ways
}

// sampleBlind grows random sets until they learn something, and counts the blind ones of each size.
func (a *Analysis) sampleBlind() []int {
	rng := rand.New(rand.NewPCG(1, 2))
	blind := make([]int, len(a.columns)+1)
	var set echelon
	for range samples {
		set.truncate(0)
		for i, server := range rng.Perm(len(a.columns)) {
			if !a.join(&set, server) {
				break
			}
			blind[i+1]++
		}
	}
	return blind
}
