package checkup

import (
	"slices"

	"github.com/rmpir/rmpir/internal/probe"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/rmfast"
)

// A lookup is what the client saw in one call.
type lookup struct {
	replies      []*probe.Reply // by server
	excluded     []int          // the servers whose answers were missing, or were taken for lies
	decoded      bool           // the block matched the manifest
	unidentified bool           // some answer was wrong, and the decoder could not tell which
	timedOut     bool
}

// A finding is what one lookup proves of one server's answer.
type finding int

const (
	unknown   finding = iota // there was no answer, or too few others to compare it with
	right                    // an error in it would have been noticed
	wrong                    // it was a lie
	suspected                // it was among answers of which some were lies
)

// findings returns a finding for each server.
//
// While fewer servers are excluded than the code's distance d, one more wrong answer cannot hide. It
// either breaks a parity check, or gives a codeword that differs from the true one in d places. Such a
// difference has the top degree, and the decoder compares all those coefficients with the manifest.
// With more servers excluded, only a parity check vouches for an answer, and blame is not certain.
func (l lookup) findings(shape layout.Shape) []finding {
	withinDistance := len(l.excluded) <= shape.MaxFaults()
	blamesSome := slices.ContainsFunc(l.excluded, l.gaveWholeAnswer)
	liarIsUnknown := l.unidentified || blamesSome && !withinDistance

	findings := make([]finding, len(l.replies))
	for server, reply := range l.replies {
		switch {
		case reply.Err != nil:
			findings[server] = unknown
		case reply.WrongLength:
			findings[server] = wrong
		case liarIsUnknown:
			findings[server] = suspected
		case !l.decoded:
			findings[server] = unknown
		case slices.Contains(l.excluded, server):
			findings[server] = wrong
		case withinDistance || hasParityCheck(shape, server, l.excluded):
			findings[server] = right
		}
	}
	return findings
}

func (l lookup) gaveWholeAnswer(server int) bool {
	return l.replies[server].Err == nil && !l.replies[server].WrongLength
}

// hasParityCheck reports whether a server's answer follows from the others that were not excluded. That
// is so if a codeword can be decoded without it too.
func hasParityCheck(shape layout.Shape, server int, excluded []int) bool {
	code, err := rmfast.New(shape.AnswerOrder, shape.Set.M)
	if err != nil {
		return false
	}
	points := shape.ServerPoints()
	codeword := zeroSymbols(code.N())
	codeword[points[server]] = nil
	for _, other := range excluded {
		codeword[points[other]] = nil
	}
	_, err = code.DecodeShards(zeroSymbols(code.K()), codeword)
	return err == nil
}

func zeroSymbols(count int) [][]byte { return slices.Collect(slices.Chunk(make([]byte, count), 1)) }
