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

// ErrTooManyFaults means that too many answers were missing or wrong to recover the block that
// the manifest describes.
var ErrTooManyFaults = errors.New("pirfast: too many servers were silent or lying")

// ErrNotFound means that the database lacks the key, and that the answers prove it.
var ErrNotFound = errors.New("pirfast: the database has no such key")

// Faults lists the servers whose answers were missing, and those whose answers were wrong in
// content or in length. The lists are exact as long as the faults are within what
// [Retrieval.Decode] guarantees to survive. With more faults, Lying names servers only if
// their lies explain everything that the client can check, and [Retrieval.Examine] reports
// whether a liar is missing from it. Do not show the lists to the servers' operators: whether
// a server was caught can reveal the record.
type Faults struct{ Silent, Lying []int } // server numbers, ascending

// Decode takes one answer for each server, with nil for a server that was silent, and returns
// the record. If it cannot recover the record, it returns [ErrTooManyFaults] and the faults
// that it found. It never returns wrong bytes, and does not modify the answers. For an absent
// key it returns [ErrNotFound] and the faults. Lying servers cannot make a present key seem
// absent.
//
// The answers form a code whose distance d is a power of two greater than Unresponsive +
// 2·Byzantine. Decode succeeds whenever silent + 2·lying < d, and often when more servers are
// silent. With more faults it searches for the liars, which can take seconds. For n servers,
// the search succeeds whenever silent + lying < d, provided that n choose d-1 is at most
// 50,000, as it is for the default scheme. For larger schemes the search is limited. It is
// still sure to find liars whose errors in a round are linearly independent, as accidental
// errors are.
func (r *Retrieval) Decode(answers [][]byte) (record []byte, f Faults, err error) {
	return r.DecodeContext(context.Background(), answers)
}

// DecodeContext is like [Retrieval.Decode], but stops searching for liars once ctx has ended.
// It then returns ctx's error, unless it recovered the record without the search.
func (r *Retrieval) DecodeContext(ctx context.Context, answers [][]byte) (record []byte, f Faults, err error) {
	record, f, _, err = r.Examine(ctx, answers)
	return record, f, err
}

// Examine is like [Retrieval.DecodeContext], and also reports whether some server lied that
// the client could not identify. That happens only when a search is stopped, or when there are
// more faults than Decode guarantees to survive. A record that is returned is still correct,
// because it matches the manifest.
func (r *Retrieval) Examine(ctx context.Context, answers [][]byte) (record []byte, f Faults, unidentified bool, err error) {
	if r.client == nil {
		return nil, f, false, errors.New("pirfast: this Retrieval is empty: make one with Client.Query or Client.QueryKey, or with Bucketed.Key for a key that it has")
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
		// If there were enough usable answers to decode, then one of them must be a lie.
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

// usableAnswers replaces each answer of the wrong size with nil. It also returns the faults
// that are evident without decoding.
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

// A decoder decodes the answers of one retrieval. Each kind of database has its own.
type decoder interface {
	// correct decodes with the error-correcting code alone, without a search, and returns the
	// servers whose answers it corrected. someLied says that a liar is known already, which calls
	// for the same thorough check as finding one.
	correct(someLied bool) (lying []int, v verdict)
	// block returns the decoded block. It is valid once correct or a search has verified it.
	block() []byte
	liars.Decoder
}

// A verdict is the result of comparing a decoding with the manifest.
type verdict int

const (
	allRight   verdict = iota // the block is right, and so is the list of liars
	wrongLiars                // the block is right, but the wrong servers were blamed
	wrongBlock                // decoding failed, or gave a block that does not match
)

// decodeBlock returns a block that matches the manifest, or nil. It names the liars only if
// they explain the answers, which means that the manifest confirms the decoding of all the
// other answers. someLied says that a liar has already been removed from usable.
func (r *Retrieval) decodeBlock(ctx context.Context, usable [][]byte, someLied bool, buffer *scratch.Buffer[byte]) (block []byte, lying []int, explained bool) {
	c := r.client
	d := c.kind.newDecoder(c, r.block, usable, buffer)
	lying, v := d.correct(someLied)
	switch v {
	case allRight:
		return d.block(), lying, true
	case wrongLiars:
		block = bytes.Clone(d.block()) // the search overwrites the block, and may fail
	}

	points, found := liars.Search(ctx, c.manifest.stored.Shape, c.points.Missing(usable), d)
	if !found {
		return block, nil, false
	}
	lying, _ = c.points.Servers(points.Points())
	return d.block(), lying, true
}

// erase returns a copy of the list of symbols, with nil at the erased points.
func erase(symbols [][]byte, erased liars.Set) [][]byte {
	left := slices.Clone(symbols)
	for _, p := range erased.Points() {
		left[p] = nil
	}
	return left
}

var decodePool scratch.Pool[scratch.Buffer[byte]]
