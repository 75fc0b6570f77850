package pirfast

import (
	"cmp"
	"crypto/subtle"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/layout"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
)

// Answer answers all the rounds of one query in one pass over the share.
func (s *Share) Answer(query []byte) ([]byte, error) {
	if err := s.check(query); err != nil {
		return nil, fmt.Errorf("pirfast: %w", err)
	}
	answer := make([]byte, s.AnswerSize())
	if err := s.multiply(answer, query); err != nil {
		return nil, err
	}
	return answer, nil
}

// AnswerInto is [Share.Answer] into a buffer of AnswerSize bytes, which may
// overlap query. With one worker it allocates nothing in steady state.
func (s *Share) AnswerInto(answer, query []byte) error {
	if err := s.check(query); err != nil {
		return fmt.Errorf("pirfast: %w", err)
	}
	if len(answer) != s.AnswerSize() {
		return fmt.Errorf("pirfast: the answer needs a buffer of %d bytes, not %d", s.AnswerSize(), len(answer))
	}
	return s.multiplyStacked(answer, [][]byte{query})
}

// AnswerBatch answers many queries in one pass over the share, which costs far
// less than a pass for each. If any has the wrong length it answers none.
func (s *Share) AnswerBatch(queries [][]byte) ([][]byte, error) {
	for i, query := range queries {
		if err := s.check(query); err != nil {
			return nil, fmt.Errorf("pirfast: query %d of the batch: %w", i, err)
		}
	}
	if len(queries) == 0 {
		return nil, nil
	}
	if most := maxBatchBytes / int64(s.QuerySize()+s.AnswerSize()); int64(len(queries)) > most {
		return nil, fmt.Errorf("pirfast: a batch of %d queries is past this share's limit of %d", len(queries), most)
	}
	answers := make([]byte, len(queries)*s.AnswerSize())
	if err := s.multiplyStacked(answers, queries); err != nil {
		return nil, err
	}
	return cut(answers, s.AnswerSize()), nil
}

// maxBatchBytes bounds the queries and answers of one batch.
const maxBatchBytes int64 = layout.MaxTraffic

var errNotOpen = errors.New("the share is not open")

func (s *Share) check(query []byte) error {
	if s.shape.Symbol == 0 {
		return errNotOpen
	}
	if len(query) != s.QuerySize() {
		return fmt.Errorf("the query has %d bytes, and this share takes %d", len(query), s.QuerySize())
	}
	return nil
}

var stackPool, partPool scratch.Pool[scratch.Buffer[byte]]

func (s *Share) multiplyStacked(answers []byte, queries [][]byte) error {
	buffer := stackPool.Get()
	defer stackPool.Put(buffer)
	stacked := buffer.Take(len(queries) * s.QuerySize())[:0]
	for _, query := range queries {
		stacked = append(stacked, query...)
	}
	return s.multiply(answers, stacked)
}

// multiply gives each worker a range of rows, and adds up their products.
func (s *Share) multiply(answers, queries []byte) error {
	s.inUse.RLock()
	defer s.inUse.RUnlock()
	if s.rows == nil {
		return fmt.Errorf("pirfast: %w", errNotOpen)
	}
	groups := bitvec.Bytes(s.shape.Rows()) // of eight rows, so that each range starts on a byte of the query
	workers := min(s.workers.count(int64(len(s.rows))), groups)
	if workers == 1 {
		return s.multiplyRows(answers, queries, 0, groups)
	}
	buffer := partPool.Get()
	defer partPool.Put(buffer)
	parts := append([][]byte{answers}, cut(buffer.Take((workers-1)*len(answers)), len(answers))...)
	failures := make([]error, workers)
	inParts(workers, groups, func(part, from, to int) { failures[part] = s.multiplyRows(parts[part], queries, from, to) })
	for _, part := range parts[1:] {
		subtle.XORBytes(answers, answers, part)
	}
	return cmp.Or(failures...)
}

func (s *Share) multiplyRows(answers, queries []byte, fromGroup, toGroup int) (err error) {
	defer catchFault(&err, debug.SetPanicOnFault(true))
	w, rows := s.shape.Symbol, min(8*toGroup, s.shape.Rows())-8*fromGroup
	selectors := kernel.Matrix{Rows: len(answers) / w, Cols: rows, Stride: bitvec.Bytes(s.shape.Rows()), Data: queries[fromGroup:]}
	mulSymbols(answers, selectors, s.rows[8*fromGroup*w:], w)
	return nil
}

// mulSymbols multiplies m by a column of w-byte symbols that lie back to back.
func mulSymbols(dst []byte, m kernel.Matrix, symbols []byte, w int) {
	// A symbol's length in bits might not fit a 32-bit int.
	const most = 1 << 27
	for start := 0; start < w && m.Rows > 0; start += most {
		lanes := 8 * min(most, w-start)
		kernel.Mul(kernel.Matrix{Rows: m.Rows, Cols: lanes, Stride: w, Data: dst[start:]}, m,
			kernel.Matrix{Rows: m.Cols, Cols: lanes, Stride: w, Data: symbols[start:]})
	}
}
