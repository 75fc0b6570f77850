package liars

import (
	"context"
	"math"
	"slices"

	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// A Decoder is one retrieval's answers. It may be taken back to any round that it has reached.
type Decoder interface {
	// Receive returns a round's symbols by point, less what the earlier rounds give,
	// and nil for the erased points. They are valid until its next call.
	Receive(round int, erased Set) [][]byte
	// Accept decodes those symbols, unless they fit no codeword as they are.
	Accept(round int, symbols [][]byte) bool
	// Verify reports whether the manifest confirms what all the rounds gave.
	Verify() bool
}

// Where a search might not end in time, it has these limits.
const (
	mostDecodings = 256     // of all the rounds; and two more for each server that may be faulty
	mostSteps     = 1 << 25 // on one check each, in listing explanations
)

type search struct {
	ctx     context.Context
	shape   layout.Shape
	decoder Decoder
	checks  checks
	servers Set // the points that can lie

	tried      map[Set]bool
	roundsLeft int
	stepsLeft  int
	found      Set
}

// Search returns the points that lied, besides those that are erased already, and
// leaves the decoder with the right block. If the shape is [layout.Shape.Searchable],
// it succeeds whenever the two together are fewer than the distance, unless ctx ends.
func Search(ctx context.Context, shape layout.Shape, erased Set, decoder Decoder) (lying Set, ok bool) {
	if erased.size() >= shape.MaxFaults() || ctx.Err() != nil {
		return Set{}, false
	}
	s := search{
		ctx: ctx, shape: shape, decoder: decoder, checks: checksOf(shape), servers: SetOf(shape.ServerPoints()),
		tried: map[Set]bool{}, roundsLeft: math.MaxInt, stepsLeft: math.MaxInt,
	}
	if !shape.Searchable() {
		s.roundsLeft = (mostDecodings + 2*shape.MaxFaults()) * shape.Rounds
		s.stepsLeft = mostSteps
	}
	if !s.decodeFrom(0, erased) {
		return Set{}, false
	}
	return s.found.without(erased), true
}

func (s *search) mustStop() bool { return s.roundsLeft < 0 || s.stepsLeft < 0 || s.ctx.Err() != nil }

// decodeFrom goes on through the rounds, and branches at the first that fits no codeword.
//
// On the right branch only faulty points are erased. A round that fits is then right,
// since it differs from the truth in fewer places than the distance.
func (s *search) decodeFrom(first int, erased Set) bool {
	if s.tried[erased] {
		return false
	}
	s.tried[erased] = true
	for round := first; round < s.shape.Rounds; round++ {
		s.roundsLeft--
		if s.mustStop() {
			return false
		}
		symbols := s.decoder.Receive(round, erased)
		if !s.decoder.Accept(round, symbols) {
			return s.branch(round, erased, symbols)
		}
	}
	s.roundsLeft -= s.shape.Rounds // to solve and hash costs about as much again
	s.found = erased
	return s.decoder.Verify()
}

// branch tries each smallest set of further points whose erasure makes a round fit.
//
// Such an explanation must account for all the syndromes, so it has at least as many
// points as they have dimensions: their rank. Liars whose errors are independent have
// just that many, and are the points that no satisfied check touches. Each liar more
// hides behind the others. Once the hidden ones are guessed and erased, the same holds:
//
//	three liars with one error: rank 1, so guess two, and the third stands out
func (s *search) branch(round int, erased Set, symbols [][]byte) bool {
	room := s.shape.MaxFaults() - erased.size()
	if room == 0 {
		return false
	}
	usable := s.checks.avoidingAll(erased)
	satisfied := usable.satisfiedBy(symbols, s.shape.Symbol)
	rank := len(usable) - len(satisfied)
	suspects := s.servers.without(erased)

	var explanations []Set
	try := func(explanation Set) bool {
		s.stepsLeft -= len(explanations)
		if slices.ContainsFunc(explanations, explanation.contains) {
			return false // it would blame an honest server besides
		}
		explanations = append(explanations, explanation)
		return s.decodeFrom(round, erased.union(explanation))
	}
	for hidden := 0; rank+hidden <= room; hidden++ {
		found := s.guess(satisfied, suspects.Points(), hidden, func(touched Set) bool {
			exposed := suspects.without(touched)
			return exposed.size() >= rank+hidden && Set{}.eachSubset(exposed.Points(), rank+hidden, try)
		})
		if found {
			return true
		}
	}
	return false
}

// guess erases each choice of count points, and visits what the checks then touch, until visit returns true.
func (s *search) guess(c checks, points []int, count int, visit func(touched Set) bool) bool {
	if count == 0 {
		return visit(c.touched())
	}
	if s.mustStop() {
		return false
	}
	room := make(checks, 0, len(c))
	for i := 0; i+count <= len(points); i++ {
		s.stepsLeft -= len(c) + 1
		fewer := c.avoiding(points[i], room)
		if len(fewer) == len(c) {
			continue // the point stands out already
		}
		if s.guess(fewer, points[i+1:], count-1, visit) {
			return true
		}
	}
	return false
}
