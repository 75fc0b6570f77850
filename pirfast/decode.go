package pirfast

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/pirfast/internal/liars"
)

// ErrTooManyFaults means that the answers do not give the block that the manifest describes.
var ErrTooManyFaults = errors.New("pirfast: too many servers were silent or lying")

// ErrNotFound means that the database lacks the key, and that the answers prove it.
var ErrNotFound = errors.New("pirfast: the database has no such key")

// Faults names the servers whose answers were missing, and those whose answers
// differed from the true ones, if only in length. The lists are exact within what
// Decode is sure to survive. Past that, Lying names servers only if their lies explain
// everything that the client can check, and [Retrieval.Examine] says when it lacks somebody.
// Keep the lists from the servers' operators: whether a server was caught can reveal the record.
type Faults struct{ Silent, Lying []int } // server numbers, ascending

// Decode returns the record from one answer for each server, where nil is
// silence. Otherwise it returns [ErrTooManyFaults], with the faults that
// it found. It never returns wrong bytes, and changes no answer. For a key
// that is absent it returns [ErrNotFound], with the faults, which no lie can bring about.
//
// The answers form a code whose distance d is a power of two above a + 2b. Decode
// succeeds whenever silent + 2·lying < d, and often with more that are silent. Past that
// it searches for the liars, which can take seconds. With n servers it then survives any
// silent + lying < d if n choose d-1 is at most 50,000, as it is for the default scheme.
// For larger schemes the search is limited, and is sure to find liars whose errors in
// a round are linearly independent, as those of accidents are.
func (r *Retrieval) Decode(answers [][]byte) (record []byte, f Faults, err error) {
	return r.DecodeContext(context.Background(), answers)
}

// DecodeContext is [Retrieval.Decode], but gives up a search for liars once ctx has
// ended. It then returns ctx's error, unless it has the record without the search.
func (r *Retrieval) DecodeContext(ctx context.Context, answers [][]byte) (record []byte, f Faults, err error) {
	record, f, _, err = r.Examine(ctx, answers)
	return record, f, err
}

// Examine is [Retrieval.DecodeContext] with one more result. unidentified is true if
// some server lied and the client cannot tell which. That happens only when a search is
// given up, or with more faults than Decode is sure to survive. If there is a record, it
// is right all the same, because it matches the manifest.
func (r *Retrieval) Examine(ctx context.Context, answers [][]byte) (record []byte, f Faults, unidentified bool, err error) {
	if r.client == nil {
		return nil, f, false, errors.New("pirfast: this Retrieval is empty: make one with Client.Query or Client.QueryKey")
	}
	m := r.client.manifest
	if len(answers) != m.Servers() {
		return nil, f, false, fmt.Errorf("pirfast: got %d answers for %d servers: give nil for a silent one", len(answers), m.Servers())
	}
	buffer := decodePool.Get()
	defer decodePool.Put(buffer)
	usable, f := usableAnswers(answers, m.AnswerSize())
	block, lying, explained := r.decodeBlock(ctx, usable, len(f.Lying) > 0, buffer)
	if !explained {
		// If the usable answers were enough, only a lie can have spoiled them.
		unidentified = block != nil || liars.Recoverable(m.stored.Shape, slices.Concat(f.Silent, f.Lying))
	}
	f.Lying = append(f.Lying, lying...)
	slices.Sort(f.Lying)
	if block == nil && ctx.Err() != nil {
		return nil, f, unidentified, ctx.Err()
	}
	if block == nil {
		return nil, f, unidentified, m.tooManyFaults(len(answers)-len(f.Silent), unidentified)
	}

	record, found, err := r.client.kind.extract(block, r.target)
	if err != nil {
		return nil, f, unidentified, fmt.Errorf("pirfast: the manifest does not describe its blocks: %w", err)
	}
	if !found {
		return nil, f, unidentified, ErrNotFound
	}
	return bytes.Clone(record), f, unidentified, nil
}

func (m *Manifest) tooManyFaults(answered int, someLied bool) error {
	what := fmt.Sprintf("%d of %d answered", answered, m.Servers())
	if someLied {
		what += ", some of them lied"
	}
	return fmt.Errorf("%w: %s, and the scheme is sure to survive only %s", ErrTooManyFaults, what, m.stored.Shape.Guarantee())
}

// usableAnswers returns the answers with nil for each of the wrong size, and the
// faults that show without decoding.
func usableAnswers(answers [][]byte, size int) (usable [][]byte, f Faults) {
	usable = slices.Clone(answers)
	for p, answer := range answers {
		switch {
		case answer == nil:
			f.Silent = append(f.Silent, p)
		case len(answer) != size:
			f.Lying = append(f.Lying, p)
			usable[p] = nil
		}
	}
	return usable, f
}

// A decoder is one retrieval's answers, of either kind of database.
type decoder interface {
	// correct decodes by the code alone, and returns the servers that it blames.
	// With someLied it checks as thoroughly as if it had blamed one itself.
	correct(someLied bool) (lying []int, v verdict)
	// block is valid once correct or a search has found it right.
	block() []byte
	liars.Decoder
}

// A verdict is what the manifest says of a decoding.
type verdict int

const (
	allRight verdict = iota
	wrongLiars
	wrongBlock
)

// decodeBlock returns a block that matches the manifest, or nil. It names the servers that
// lied only if it has explained the answers: the manifest confirms what is left without them.
// someLied says that a liar has been taken out of the usable answers already.
func (r *Retrieval) decodeBlock(ctx context.Context, usable [][]byte, someLied bool, buffer *scratch.Buffer[byte]) (block []byte, lying []int, explained bool) {
	c := r.client
	d := c.kind.newDecoder(c, r.block, usable, buffer)
	lying, v := d.correct(someLied)
	switch v {
	case allRight:
		return d.block(), lying, true
	case wrongLiars:
		block = bytes.Clone(d.block()) // for if the search fails
	}

	points, found := liars.Search(ctx, c.manifest.stored.Shape, c.points.Missing(usable), d)
	if !found {
		return block, nil, false
	}
	lying, _ = c.points.Servers(points.Points())
	return d.block(), lying, true
}

// erase returns symbols with nil at the erased points.
func erase(symbols [][]byte, erased liars.Set) [][]byte {
	left := slices.Clone(symbols)
	for _, p := range erased.Points() {
		left[p] = nil
	}
	return left
}

var decodePool scratch.Pool[scratch.Buffer[byte]]
