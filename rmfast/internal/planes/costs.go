package planes

import "github.com/rmpir/rmpir/rmfast/internal/rm"

// A group takes the same time however few of its lanes are in use, and however little damage they
// have. So each step first compares it with single calls. These estimates are in the unit of rm.Costs,
// and were fitted to the same processor. Where the choice is close, a wrong one costs little.

// minLanes are too few for any group, and spare a small batch the estimates.
const minLanes = 48

// slowdowns returns how much longer than with AVX-512 the back end takes to transpose, and to vote.
func slowdowns() (transposing, voting float32) {
	switch vectorBytes() {
	case 64:
		return 1, 1
	case 32:
		return 1.4, 1.7
	case 16:
		return 2.5, 3.5
	}
	return 5, 16
}

// transposeCost is that of taking a group's words to planes and their messages back, or the reverse.
func transposeCost(c *rm.Code, lanes int) float32 {
	perWord := 1.2 + (0.4*float32(c.N())+0.85*float32(c.K))/64
	if lanes < Lanes { // it is padded first
		perWord *= 1.2
	}
	return Lanes * perWord * memorySlowdown(c)
}

// encodeCost adds a butterfly.
func encodeCost(c *rm.Code, lanes int) float32 {
	return transposeCost(c, lanes) + 1.9*float32(c.N())*memorySlowdown(c)
}

// cleanCost is that of decoding a group without voting.
func cleanCost(c *rm.Code, lanes int) float32 { return encodeCost(c, lanes) + 1.5*float32(c.N()-c.K) }

func memorySlowdown(c *rm.Code) float32 {
	slowdown, _ := slowdowns()
	if c.M > 12 { // the planes have outgrown L2
		slowdown *= 0.7 + 0.45*float32(c.M-12)
	}
	return slowdown
}

// voteCost is that of the majority logic on a group, with reading out its counts.
func voteCost(c *rm.Code) float32 { return 400 + FindErrorsCost(c) }

// FindErrorsCost is that of the majority logic alone.
func FindErrorsCost(c *rm.Code) float32 {
	voters := 0
	for degree := range c.R + 1 {
		start, end := c.DegreeRange(degree)
		voters += (end - start) << (c.M - degree)
	}
	_, perVoter := slowdowns()
	if vectorBytes() > 0 { // portable code is too slow for the caches to matter
		perVoter *= min(max(0.4*float32(c.M-7), 0.5), 1.7) // from m = 9, the planes outgrow L1
	}
	return 70*float32(c.K) + perVoter*float32(voters)
}
