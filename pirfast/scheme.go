package pirfast

import (
	"errors"
	"fmt"

	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
	"github.com/rmpir/rmpir/pirfast/internal/store"
	"github.com/rmpir/rmpir/rmfast"
)

// Params says what a scheme must withstand. The scheme rounds t+1 and a+2b+1 up to powers of
// two. The number of servers that it needs is their product times 2^r.
type Params struct {
	Order        int // r: the shares are encoded with RM(r, m); 0 gives every server a full copy
	Colluding    int // t: how many servers may compare their queries and still learn nothing
	Unresponsive int // a: how many servers may fail to answer
	Byzantine    int // b: how many servers may answer wrongly
	Servers      int // a power of two up to 256; 0 means the fewest that will do
}

// A Scheme encodes databases for one set of parameters. It is safe for concurrent use.
// Make one with [NewScheme].
type Scheme struct {
	params  Params
	set     schedule.ParameterSet
	storage *rmfast.Code
	workers workerLimit
}

var errZeroScheme = errors.New("pirfast: this Scheme is a zero value: make one with pirfast.NewScheme")

func (s *Scheme) isZero() bool { return s.storage == nil }

// NewScheme returns the scheme for p. If there is none, the error says how many servers p needs.
func NewScheme(p Params) (*Scheme, error) {
	set, err := p.parameterSet()
	if err != nil {
		return nil, fmt.Errorf("pirfast: %w", err)
	}
	p.Servers = set.Servers()
	return &Scheme{params: p, set: set, storage: coding.ReedMuller(set.Order, set.M)}, nil
}

// parameterSet checks p and rounds it up to the parameters of a scheme.
func (p Params) parameterSet() (schedule.ParameterSet, error) {
	return store.Params(p).ParameterSet()
}

// Servers returns n, the number of shares. A table may have fewer: see [Manifest.Servers].
func (s *Scheme) Servers() int { return s.set.Servers() }

// Stripes returns L, the number of rows that a block takes in each share.
func (s *Scheme) Stripes() int { return s.set.Stripes() }

// Rounds returns S, the number of symbols in an answer. All rounds travel in one request.
func (s *Scheme) Rounds() int { return s.set.Rounds() }

// Rate returns the size of a block divided by the size of all the answers.
func (s *Scheme) Rate() float64 { return s.set.Rate() }

// SetWorkers limits [Scheme.Encode] to n goroutines. The default, 0, is GOMAXPROCS.
func (s *Scheme) SetWorkers(n int) { s.workers.set(n) }
