package planes

import "github.com/rmpir/rmpir/rmfast/internal/rm"

// A group takes the same time however few of its lanes are in use, and however little damage they
// have. So each step first compares it with single calls. These estimates are in the unit of rm.Costs,
// and are a little high: where the two ways are close, single calls are the safer choice on an unknown processor.

// minLanes are too few for any group, and spare a small batch the estimates.
const minLanes = 16

// slowdowns returns how much longer than with AVX-512 the back end takes to transpose, and to vote.
func slowdowns() (transposing, voting float32) {
	switch vectorBytes() {
	case 64:
		return 1, 1
	case 32:
		return 1.4, 1.6
	case 16:
		return 2.5, 3.5
	}
	return 4.5, 10
}

// encodeCost is that of two transposes and a butterfly.
func encodeCost(c *rm.Code) float32 {
	transposing, _ := slowdowns()
	perWord := 1.4 + (0.8*float32(c.N())+float32(c.K))/64
	if c.M > 12 { // the planes have outgrown L2
		perWord *= 1 + 0.4*float32(c.M-12)
	}
	return Lanes * perWord * transposing
}

// cleanCost is that of decoding a group without voting.
func cleanCost(c *rm.Code) float32 {
	transposing, _ := slowdowns()
	return encodeCost(c) + 5*float32(c.N()-c.K) + 200*transposing
}

// voteCost is that of the majority logic alone.
func voteCost(c *rm.Code) float32 {
	voters := 0
	for degree := range c.R + 1 {
		start, end := c.DegreeRange(degree)
		voters += (end - start) << (c.M - degree)
	}
	perVoter := float32(0.7)
	if c.M > 8 { // the planes have outgrown L1
		perVoter = min(0.7*float32(c.M-7), 2.4)
	}
	_, voting := slowdowns()
	if vectorBytes() == 0 {
		perVoter = 2 // which is too slow for the caches to matter
	}
	return 60*float32(c.K) + perVoter*voting*float32(voters)
}
