package pirfast

import (
	"crypto/subtle"
	"errors"
	"fmt"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/layout"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
)

// A Share is one server's part of a database. It is safe for concurrent use.
type Share struct {
	shape   layout.Shape
	server  int
	rows    []byte
	workers workerLimit
}

// Server returns the number of the server that must hold the share.
func (s *Share) Server() int { return s.server }

// QuerySize returns the length of every query, in bytes.
func (s *Share) QuerySize() int { return s.shape.QueryBytes() }

// AnswerSize returns the length of every answer, in bytes.
func (s *Share) AnswerSize() int { return s.shape.AnswerBytes() }

// SetWorkers limits each pass over the share to n goroutines. The default, 0,
// is GOMAXPROCS. A share of under 8 MiB uses only the caller's.
func (s *Share) SetWorkers(n int) { s.workers.set(n) }

func (s *Share) row(i int) []byte { return s.rows[i*s.shape.Symbol:][:s.shape.Symbol] }

// Answer answers all the rounds of one query in one pass over the share.
func (s *Share) Answer(query []byte) ([]byte, error) {
	if err := s.check(query); err != nil {
		return nil, fmt.Errorf("pirfast: %w", err)
	}
	answer := make([]byte, s.AnswerSize())
	s.multiply(answer, query)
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
	s.multiplyStacked(answer, [][]byte{query})
	return nil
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
	s.multiplyStacked(answers, queries)
	return cut(answers, s.AnswerSize()), nil
}

// maxBatchBytes bounds the queries and answers of one batch.
const maxBatchBytes int64 = layout.MaxTraffic

func (s *Share) check(query []byte) error {
	if s.rows == nil {
		return errors.New("the share is not open")
	}
	if len(query) != s.QuerySize() {
		return fmt.Errorf("the query has %d bytes, and this share takes %d", len(query), s.QuerySize())
	}
	return nil
}

var stackPool, partPool scratch.Pool[scratch.Buffer[byte]]

func (s *Share) multiplyStacked(answers []byte, queries [][]byte) {
	buffer := stackPool.Get()
	defer stackPool.Put(buffer)
	stacked := buffer.Take(len(queries) * s.QuerySize())[:0]
	for _, query := range queries {
		stacked = append(stacked, query...)
	}
	s.multiply(answers, stacked)
}

// multiply gives each worker a range of rows, and adds up their products.
func (s *Share) multiply(answers, queries []byte) {
	groups := bitvec.Bytes(s.shape.Rows()) // of eight rows, so that each range starts on a byte of the query
	workers := min(s.workers.count(int64(len(s.rows))), groups)
	if workers == 1 {
		s.multiplyRows(answers, queries, 0, groups)
		return
	}
	buffer := partPool.Get()
	defer partPool.Put(buffer)
	parts := append([][]byte{answers}, cut(buffer.Take((workers-1)*len(answers)), len(answers))...)
	inParts(workers, groups, func(part, from, to int) { s.multiplyRows(parts[part], queries, from, to) })
	for _, part := range parts[1:] {
		subtle.XORBytes(answers, answers, part)
	}
}

func (s *Share) multiplyRows(answers, queries []byte, fromGroup, toGroup int) {
	w, rows := s.shape.Symbol, min(8*toGroup, s.shape.Rows())-8*fromGroup
	selectors := kernel.Matrix{Rows: len(answers) / w, Cols: rows, Stride: bitvec.Bytes(s.shape.Rows()), Data: queries[fromGroup:]}
	mulSymbols(answers, selectors, s.rows[8*fromGroup*w:], w)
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
