package trial

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"strconv"

	"github.com/rmpir/rmpir/cmd/internal/input"
	"github.com/rmpir/rmpir/internal/display/progress"
	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/internal/files/hugepage"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast"
)

func encodeRecords(config Config, set schedule.ParameterSet, scheme *pirfast.Scheme) (*database, error) {
	records, shape, size, err := loadRecords(config, set)
	if err != nil {
		return nil, err
	}
	db := &database{shape: shape, bytes: size, close: func() {}}
	db.pick = func() (string, []byte) {
		i := rand.IntN(len(records))
		return strconv.Itoa(i), append([]byte{}, records[i]...) // never nil
	}

	bar := progress.Start(config.Progress, "encoding", -1)
	defer bar.Finish()
	db.encodeSeconds = timeSteady(func() {
		if db.shares != nil && size > smallDatabase { // two encodings might not fit
			db.shares = nil
			runtime.GC()
		}
		db.manifest, db.shares, err = scheme.Encode(records)
	}, 1)
	return db, err
}

// loadRecords reads or makes the database, once it is sure that the trial will fit in memory.
func loadRecords(config Config, set schedule.ParameterSet) (records [][]byte, shape layout.Shape, size int64, err error) {
	in, err := openInput(config, set)
	if err != nil {
		return nil, shape, 0, err
	}
	what := fmt.Sprintf("%s of records and their %d shares", units.Bytes(in.Bytes), set.Servers())
	// Check an estimate first: the shape gives the exact size, but a huge database may have no valid shape.
	if err := checkMemory(what, min(withShares(in.Bytes, set), 1<<63)); err != nil {
		return nil, shape, 0, err
	}
	shape, err = layout.Choose(set, in.Lengths)
	if err != nil {
		return nil, shape, 0, err
	}
	var count int64
	if err := in.Lengths(func(_, n int64) { count += n }); err != nil {
		return nil, shape, 0, err
	}
	if err := checkMemory(what, float64(in.Bytes)+float64(count)*sliceHeader+workingBytes(shape)); err != nil {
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

const (
	sliceHeader   = 24
	smallDatabase = 8 << 20 // up to this size, encoding is so quick that a garbage collection would distort its time
)

// workingBytes covers the shares, a few retrievals, and the reference's unpacked matrices.
func workingBytes(s layout.Shape) float64 {
	n, symbols := float64(s.Servers), float64(s.BlockSymbols)
	return n*float64(s.ShareBytes()) + 4*n*float64(s.QueryBytes()+s.AnswerBytes()) + 4*symbols*symbols
}

func openInput(config Config, set schedule.ParameterSet) (*input.Input, error) {
	switch {
	case config.Stream != nil:
		return streamInput(config.Stream, config.Record, set)
	case config.Input != "":
		return input.Open(config.Input, input.Options{ParameterSet: set, Record: config.Record})
	}
	return cut(rand.NewChaCha8([32]byte{}), config.Size, config.Record), nil
}

// streamInput holds a stream in memory to learn its size. It gives up once the records and shares to come cannot fit.
func streamInput(stream io.Reader, record int64, set schedule.ParameterSet) (*input.Input, error) {
	const pieceBytes = 16 << 20
	var pieces []io.Reader
	var size int64
	for {
		piece, err := io.ReadAll(io.LimitReader(stream, pieceBytes))
		if err != nil {
			return nil, err
		}
		if len(piece) == 0 {
			break
		}
		pieces = append(pieces, bytes.NewReader(piece))
		size += int64(len(piece))
		what := fmt.Sprintf("the first %s of standard input and their %d shares", units.Bytes(size), set.Servers())
		if err := checkMemory(what, withShares(size, set)); err != nil {
			return nil, err
		}
	}
	if size == 0 {
		return nil, errors.New("standard input is empty")
	}
	return cut(io.MultiReader(pieces...), size, record), nil
}

// withShares returns the bytes that records and all their shares take, before padding.
func withShares(size int64, set schedule.ParameterSet) float64 {
	return float64(size) * (1 + float64(set.Servers())/float64(set.Dimension()))
}

// cut returns size bytes of source as records, for one walk that reads them all.
func cut(source io.Reader, size, record int64) *input.Input {
	return &input.Input{Bytes: size, Lengths: layout.Uniform(size, record), Walk: func(visit input.Visit) error {
		for start := int64(0); start < size; start += record {
			if err := visit(min(record, size-start), source); err != nil {
				return err
			}
		}
		return nil
	}}
}
