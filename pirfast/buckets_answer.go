package pirfast

import (
	"fmt"

	"github.com/rmpir/rmpir/internal/scheme/buckets"
)

// AnswerBuckets returns the answer to one query from [Client.QueryBuckets], in one pass over the share.
//
// The query says how many buckets it has, and the answer has AnswerSize bytes for each. AnswerBuckets
// refuses a query that would exceed 80 MiB together with its answer, before it allocates anything. No
// query can make it add up more than four times the bytes of the whole table.
func (s *Share) AnswerBuckets(query []byte) ([]byte, error) {
	header, err := s.checkBucketed(query)
	if err != nil {
		return nil, fmt.Errorf("pirfast: %w", err)
	}
	answer := make([]byte, header.Buckets()*s.header.Shape.Symbol)
	if err := s.multiply(answer, selection{bits: query[buckets.HeaderBytes:], buckets: header}); err != nil {
		return nil, err
	}
	return answer, nil
}

func (s *Share) checkBucketed(query []byte) (buckets.Header, error) {
	shape := s.header.Shape
	switch {
	case shape.Symbol == 0:
		return buckets.Header{}, errNotOpen
	case !shape.Table:
		return buckets.Header{}, buckets.ErrNoTable
	case len(query) != buckets.QueryBytes(shape):
		return buckets.Header{}, fmt.Errorf("the bucketed query has %d bytes, and this share takes %d", len(query), buckets.QueryBytes(shape))
	}
	return buckets.ParseHeader(query, shape)
}
