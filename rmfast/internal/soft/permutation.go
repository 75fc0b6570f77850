package soft

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// An invertible linear map of the points takes codewords to codewords. But the recursion then
// splits the word differently, and so fails on different words. Decoding under several such
// permutations and keeping the best result corrects more errors. Unlike a list decoder, it
// needs no sorting or copying.

// A permutationGroup holds a map for each lane. Going from point p to p+1 flips bits 0 to j of
// p, for some j, and entry j is what that XORs into the image. The last entry is read after
// the last point, but has no effect.
type permutationGroup [rm.MaxM + 1][rowLanes]uint32

// drawPermutations returns the identity and then random maps. The sequence is the same every
// time, so a higher effort tries every map that a lower one does.
func drawPermutations(m, count int) []permutationGroup {
	rng := rand.NewPCG(uint64(m), 0)
	groups := make([]permutationGroup, (count+rowLanes-1)/rowLanes)
	for i := range count {
		var images rm.Basis
		var step uint32
		for j := 0; j < m; {
			image := uint32(rng.Uint64()) & (1<<m - 1) // the image of bit j
			if i == 0 {
				image = 1 << j
			}
			if images.Extend(image) {
				step ^= image
				groups[i/rowLanes][j][i%rowLanes] = step
				j++
			}
		}
	}
	return groups
}

// A linearMap is one lane of a permutationGroup.
type linearMap [rm.MaxM + 1]uint32

// permutation returns the map for a pass. Pass 0 has the identity.
func (d *Decoder) permutation(pass int) (f linearMap) {
	for j := range d.code.M {
		if pass == 0 {
			f[j] = 2<<j - 1
		} else {
			f[j] = d.permutations[pass/rowLanes][j][pass%rowLanes]
		}
	}
	return f
}

// next returns the image of p+1, given the image of p.
func (f *linearMap) next(p int, image uint32) uint32 {
	return image ^ f[bits.TrailingZeros32(uint32(p+1))]
}

// at returns the image of p. Entry j is the image of the number whose bits 0 to j are set. p
// is the XOR of such numbers, one for each j at which bit j of p differs from bit j+1.
func (f *linearMap) at(p int) (image int) {
	for edges := uint(p ^ p>>1); edges != 0; edges &= edges - 1 {
		image ^= int(f[bits.TrailingZeros(edges)])
	}
	return image
}

func (f *linearMap) inverse(m int) (g linearMap) {
	var image uint32
	for p := range 1 << m {
		if allOnes := image&(image+1) == 0; allOnes && image != 0 {
			g[bits.Len32(image)-1] = uint32(p)
		}
		image = f.next(p, image)
	}
	return g
}

// decodePermuted decodes llr under every permutation, and leaves the codeword with the lowest
// cost in d.word.
func (d *Decoder) decodePermuted(llr []float32) {
	minCost := float32(math.Inf(1))
	for g := range d.permutations {
		group := &d.permutations[g]
		permuteRows(d.permuted, llr, group)
		decodeNode(d.signs, d.permuted, d.spare, d.code.R, d.code.M)
		var costs row
		disagreement(&costs, d.permuted, d.signs)
		best := -1
		for lane, cost := range costs[:min(d.effort-g*rowLanes, rowLanes)] {
			if cost < minCost {
				minCost, best = cost, lane
			}
		}
		if best >= 0 {
			restored, point := d.spare[:len(llr)], uint32(0)
			for p := range restored {
				restored[point] = d.signs[p*rowLanes+best]
				point ^= group[bits.TrailingZeros32(uint32(p+1))][best]
			}
			packSigns(d.word, restored)
		}
	}
}
