package trial

import (
	"fmt"
	"io"
	"math/rand/v2"

	"github.com/rmpir/rmpir/internal/hugepage"
	"github.com/rmpir/rmpir/internal/input"
	"github.com/rmpir/rmpir/internal/layout"
	"github.com/rmpir/rmpir/internal/memory"
	"github.com/rmpir/rmpir/internal/progress"
	"github.com/rmpir/rmpir/internal/schedule"
	"github.com/rmpir/rmpir/internal/units"
)

// loadRecords reads or makes the database, once it is sure that the trial will fit in memory.
func loadRecords(config Config, code schedule.Code) (records [][]byte, shape layout.Shape, size int64, err error) {
	in := randomInput(config.Size, config.Record)
	if config.Input != "" {
		if in, err = input.Open(config.Input, config.Record); err != nil {
			return nil, shape, 0, err
		}
	}
	what := fmt.Sprintf("%s of records and their %d shares", units.Bytes(in.Bytes), code.Servers())
	// The shape is exact, but a huge database may not have one.
	if err := memory.Check(what, min(float64(in.Bytes)*(1+float64(code.Servers())/float64(code.Dimension())), 1<<63)); err != nil {
		return nil, shape, 0, err
	}
	if shape, err = layout.Choose(code, in.Lengths); err != nil {
		return nil, shape, 0, err
	}
	var count int64
	if err := in.Lengths(func(_, n int64) { count += n }); err != nil {
		return nil, shape, 0, err
	}
	if err := memory.Check(what, float64(in.Bytes)+float64(count)*sliceHeader+workingBytes(shape)); err != nil {
		return nil, shape, 0, err
	}

	bar := progress.Start(config.Progress, "loading records", in.Bytes)
	defer bar.Finish()
	room := hugepage.Make(int(in.Bytes))
	records = make([][]byte, 0, count)
	err = in.Walk(func(size int64, content io.Reader) error {
		records, room = append(records, room[:size]), room[size:]
		bar.Add(size)
		if _, err := io.ReadFull(content, records[len(records)-1]); err != nil {
			return fmt.Errorf("reading record %d of %q: %w", len(records)-1, config.Input, err)
		}
		return nil
	})
	return records, shape, in.Bytes, err
}

const sliceHeader = 24

// workingBytes covers the shares, a few retrievals, and the reference's unpacked matrices.
func workingBytes(s layout.Shape) float64 {
	n, symbols := float64(s.Servers()), float64(s.Symbols())
	return n*float64(s.ShareBytes()) + 4*n*float64(s.QueryBytes()+s.AnswerBytes()) + 4*symbols*symbols
}

func randomInput(size, record int64) *input.Input {
	return &input.Input{Bytes: size, Lengths: layout.Uniform(size, record), Walk: func(visit input.Visit) error {
		random := rand.NewChaCha8([32]byte{})
		for start := int64(0); start < size; start += record {
			if err := visit(min(record, size-start), random); err != nil {
				return err
			}
		}
		return nil
	}}
}
