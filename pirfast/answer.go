package pirfast

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
)

// Answer returns the answer to one query, and reads the share once for all its rounds. After
// one failure to read the share, every later call fails too: see [Share.Err].
func (s *Share) Answer(query []byte) ([]byte, error) {
	if err := s.check(query); err != nil {
		return nil, fmt.Errorf("pirfast: %w", err)
	}
	answer := make([]byte, s.AnswerSize())
	if err := s.multiply(answer, selection{bits: query}); err != nil {
		return nil, err
	}
	return answer, nil
}

// AnswerInto is like [Share.Answer], but writes to a buffer of AnswerSize bytes, which may
// overlap query. With one worker, it allocates nothing once its buffers are warm.
func (s *Share) AnswerInto(answer, query []byte) error {
	if err := s.check(query); err != nil {
		return fmt.Errorf("pirfast: %w", err)
	}
	if len(answer) != s.AnswerSize() {
		return fmt.Errorf("pirfast: the answer needs a buffer of %d bytes, not %d", s.AnswerSize(), len(answer))
	}
	buffer := queryPool.Get()
	defer queryPool.Put(buffer)
	queryCopy := buffer.Take(len(query))
	copy(queryCopy, query)
	return s.multiply(answer, selection{bits: queryCopy})
}

var queryPool scratch.Pool[scratch.Buffer[byte]]

// AnswerBatch answers many queries in one pass over the share, which costs far less than a
// pass for each. If any query has the wrong length, it answers none of them.
func (s *Share) AnswerBatch(queries [][]byte) ([][]byte, error) {
	for i, query := range queries {
		if err := s.check(query); err != nil {
			return nil, fmt.Errorf("pirfast: query %d of the batch: %w", i, err)
		}
	}
	if len(queries) == 0 {
		return nil, s.Err()
	}
	if maxQueries := maxBatchBytes / int64(s.QuerySize()+s.AnswerSize()); int64(len(queries)) > maxQueries {
		return nil, fmt.Errorf("pirfast: a batch of %d queries exceeds this share's limit of %d", len(queries), maxQueries)
	}
	answers := make([]byte, len(queries)*s.AnswerSize())
	stacked := bytes.Join(queries, nil) // a pool would keep a whole batch alive for each core
	if err := s.multiply(answers, selection{bits: stacked}); err != nil {
		return nil, err
	}
	return coding.Cut(answers, s.AnswerSize()), nil
}

// maxBatchBytes bounds the queries and answers of one batch.
const maxBatchBytes int64 = layout.MaxTraffic

var errNotOpen = errors.New("the share is not open: get one from pirfast.OpenShare or Scheme.Encode, and use it before Close")

func (s *Share) check(query []byte) error {
	if s.header.Shape.Symbol == 0 {
		return errNotOpen
	}
	if len(query) != s.QuerySize() {
		return fmt.Errorf("the query has %d bytes, and this share takes %d", len(query), s.QuerySize())
	}
	return nil
}
