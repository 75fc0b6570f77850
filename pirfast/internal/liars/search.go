package liars

import (
	"context"
	"math"
	"slices"

	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// A Decoder decodes the answers of one retrieval, round by round. The search may return to any
// round that the decoder has already reached.
type Decoder interface {
	// Receive returns a round's symbols by point, with nil at the erased points. The terms known
	// from earlier rounds are subtracted. The symbols are valid until the next call.
	Receive(round int, erased Set) [][]byte
	// Accept decodes those symbols, and reports whether they form a codeword without any
	// correction.
	Accept(round int, symbols [][]byte) bool
	// Verify reports whether the result of all the rounds matches the manifest.
	Verify() bool
}

// These limit the search when a scheme is too large to search completely.
const (
	maxDecodings = 256     // decodings of all the rounds; two more are allowed for each possible fault
	maxSteps     = 1 << 25 // operations on single checks, while looking for sets of liars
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

// Search returns the points that lied, apart from those already erased, and leaves the right
// block in the decoder. If the shape is [layout.Shape.Searchable] and ctx does not end, it
// succeeds whenever the erased and lying points together are fewer than the code's distance.
func Search(ctx context.Context, shape layout.Shape, erased Set, decoder Decoder) (lying Set, ok bool) {
	if erased.size() >= shape.MaxFaults() || ctx.Err() != nil {
		return Set{}, false
	}
	s := search{
		ctx: ctx, shape: shape, decoder: decoder, checks: checksOf(shape), servers: SetOf(shape.ServerPoints()),
		tried: map[Set]bool{}, roundsLeft: math.MaxInt, stepsLeft: math.MaxInt,
	}
	if !shape.Searchable() {
		s.roundsLeft = (maxDecodings + 2*shape.MaxFaults()) * shape.Rounds
		s.stepsLeft = maxSteps
	}
	if !s.decodeFrom(0, erased) {
		return Set{}, false
	}
	return s.found.without(erased), true
}

func (s *search) mustStop() bool { return s.roundsLeft < 0 || s.stepsLeft < 0 || s.ctx.Err() != nil }

// decodeFrom decodes the rounds from first on, and branches at the first round that is not a
// codeword.
//
// On the correct branch, only faulty points are erased. A round that is a codeword is then the
// true one, because the two differ in fewer points than the code's distance.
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
	s.roundsLeft -= s.shape.Rounds // solving and hashing cost about as much as decoding all the rounds
	s.found = erased
	return s.decoder.Verify()
}

// branch tries each explanation of a round: a minimal set of further points whose erasure
// makes the round a codeword.
//
// An explanation must account for all the syndromes, so its size is at least their rank. If
// the liars' errors are linearly independent, the rank equals the number of liars, and the
// liars are exactly the points that no satisfied check includes. Otherwise some liars are
// hidden. The search guesses those and erases them, which exposes the rest in the same way:
//
//	three liars with one error: rank 1, so guess two, and the third stands out
func (s *search) branch(round int, erased Set, symbols [][]byte) bool {
	maxErasures := s.shape.MaxFaults() - erased.size()
	if maxErasures == 0 {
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
			return false // it is a smaller explanation plus honest servers
		}
		explanations = append(explanations, explanation)
		return s.decodeFrom(round, erased.union(explanation))
	}
	for hidden := 0; rank+hidden <= maxErasures; hidden++ {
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

// guess tries erasing every choice of count points. For each, it calls visit with the points
// that the remaining checks include. It stops when visit returns true.
func (s *search) guess(c checks, points []int, count int, visit func(touched Set) bool) bool {
	if count == 0 {
		return visit(c.touched())
	}
	if s.mustStop() {
		return false
	}
	buffer := make(checks, 0, len(c))
	for i := 0; i+count <= len(points); i++ {
		s.stepsLeft -= len(c) + 1
		fewer := c.avoiding(points[i], buffer)
		if len(fewer) == len(c) {
			continue // no check includes this point, so it is already exposed
		}
		if s.guess(fewer, points[i+1:], count-1, visit) {
			return true
		}
	}
	return false
}
